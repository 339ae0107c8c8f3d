"""One step's law, as probabilities on evenly spaced log returns."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.fftw import fast_size
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, mirrored_weights


class Lattice(Grid):
    """A grid of log returns from -`down` to `up`, with a node at zero."""

    MARGIN = 4

    def __init__(self, down: float, up: float, spacing: float) -> None:
        self.zero, above = (math.ceil(width / spacing) + self.MARGIN for width in (down, up))
        super().__init__(-self.zero * spacing, spacing, fast_size(self.zero + above))

    def probabilities(self, kernel: Kernel) -> Array:
        """The kernel's weight on each log return."""
        moves = np.arange(self.size) - self.zero
        weights = mirrored_weights(kernel.spectrum, self.size)[-moves]
        return weights if kernel.quadrature is None else weights * kernel.quadrature[moves]
