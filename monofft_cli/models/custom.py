"""A process that the user defines by its whole exponent, drift included."""

from collections.abc import Callable

import numpy as np

from monofft_cli.arrays import Complex
from monofft_cli.errors import Refusal
from monofft_cli.models.base import Process
from monofft_cli.models.curves import Curve, Steps
from monofft_cli.models.model import Model

Exponent = Callable[[Complex], Complex]
_FAR = 1e12


class CustomProcess(Process):
    """It need not be a log price, so nothing is asked of its exponent off the imaginary axis."""

    def __init__(self, whole: Exponent) -> None:
        self._whole = whole
        z = 1j * np.array([0, 0.1, 1, 10, 100, _FAR])
        found = np.asarray(whole(z), dtype=np.complex128)
        if found.shape != z.shape or not (abs(found[0]) < 1e-10 and all(found.real < 1e-10)):
            raise Refusal(
                "process",
                "must map an array z to log E[exp(z·X_1)], which is 0 at 0, and whose real part "
                f"is never above 0 for imaginary z (got {found.ravel()[:3]} at {z[:3]}).",
            )
        # Paths that can go without a jump form an atom, which the kernel must be able to place.
        self._drift = float(found[-1].imag) / _FAR if found[-1].real > -1e6 else 0.0

    def exponent(self, z: Complex) -> Complex:
        return self._whole(z) - self._drift * z

    def moment(self, power: float) -> float:
        return 0.0

    def model(self, rate: Curve, horizon: float) -> Model:
        return Model.levy(Steps((), (self,)), Curve.flat(self._drift), horizon, rate)
