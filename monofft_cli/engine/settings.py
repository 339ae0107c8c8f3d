"""The numerical choices of a spec: its `grid` and `solver` sections."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels
from monofft_cli.fourier.matched import matched_kernel
from monofft_cli.fourier.methods import LINEAR, Limits, Method
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import Transition

MIN_NODES, MAX_NODES = 8, 1 << 22
MAX_VARIANCE_NODES = 513
Projection = Callable[[Grid, Transition], Kernel]


@dataclass(frozen=True, slots=True)
class Settings:
    """Fixed mode if `nodes` is given, and automatic mode if not."""

    nodes: int | None = None
    log_range: tuple[float, float] | None = None
    centre: float | None = None
    padded: bool = True
    bond_nodes: int | None = None
    time_steps: int | None = None
    variance_nodes: int | None = None
    method: Method = LINEAR
    # Whether the spec asks for the spectral method; None leaves it to the contract.
    spectral: bool | None = None
    scheme: str = "wealth"
    tolerance: float | None = None
    eps_monotone: float = 1e-6
    eps_accuracy: float = 1e-6

    def limits(self, horizon: float) -> Limits:
        return Limits(self.eps_monotone, self.eps_accuracy, horizon)

    def projection(self, horizon: float, deterministic: bool = False) -> Projection:
        """The method's way to make a kernel. `deterministic` is for a process without
        randomness."""
        build = matched_kernel if self.matches(deterministic) else self.method.kernel
        limits = self.limits(horizon)

        @cache
        def collocated() -> Callable[..., Kernel]:
            from monofft_cli.fourier.spectral import SpectralKernels

            return SpectralKernels()

        def project(grid: Grid, transition: Transition) -> Kernel:
            if transition.form == "projected":
                return build(transition, grid, limits)
            if transition.form == "spectral":
                return collocated()(grid, transition)
            if self.method is not LINEAR:
                raise Refusal(
                    "solver.method",
                    f"must be spectral or {LINEAR.name} for heston or bates with dates (got "
                    f"{self.method.name}). Drop it.",
                )
            from monofft_cli.fourier.split import split_kernel

            return split_kernel(transition, grid, limits)

        return project

    def kernels(self, model: Model, grid: Grid) -> Kernels[Transition]:
        return Kernels(
            partial(self.projection(model.horizon, model.distribution.deterministic), grid)
        )

    def collocates(self, model: Model, objection: str = "") -> bool:
        """Whether to take the spectral method. `objection` says why the contract cannot."""
        if self.nodes or not model.continuum:
            objection = "is for heston and bates with a vol_of_vol, in automatic mode"
        if self.spectral and objection:
            raise Refusal("solver.method", f"spectral {objection}.\nDrop it.")
        return self.spectral is not False and self.method is LINEAR and not objection

    def fixed(self, model: Model) -> Model:
        """The model with fixed mode's number of variance states, if it has such."""
        if not model.continuum:
            return model
        from monofft_cli.models.variance_chain import STATES, VarianceChain

        assert isinstance(model, VarianceChain)
        states = self.variance_nodes or min(max((self.nodes or 0) // 16, 2 * STATES), 128) + 1
        return model.refined((states - 1) / STATES, states)

    def matches(self, deterministic: bool) -> bool:
        """Whether the kernels are automatic mode's own, which price the forward exactly."""
        return not self.nodes and (self.method is LINEAR or deterministic)

    def on_nodes(self, nodes: int) -> "Settings":
        """These settings on another number of nodes. The other axes are refined in proportion."""
        factor = nodes / (self.nodes or nodes)
        bond_nodes = self.bond_nodes and max(3, round((self.bond_nodes - 1) * factor) + 1)
        time_steps = self.time_steps and max(1, round(self.time_steps * factor))
        states = self.variance_nodes and min(
            max(3, round((self.variance_nodes - 1) * factor) + 1), MAX_VARIANCE_NODES
        )
        return replace(
            self, nodes=nodes, bond_nodes=bond_nodes, time_steps=time_steps, variance_nodes=states
        )
