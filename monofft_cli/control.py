"""`solve_control`: the user's own problem, from Python."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels
from monofft_cli.fourier.methods import METHODS, Limits
from monofft_cli.processes.base import Domain
from monofft_cli.processes.custom import CustomProcess, Exponent
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.solver.intervention import (
    Asymptote,
    ControlSolution,
    Function,
    Impulse,
    Intervention,
    InterventionProblem,
)
from monofft_cli.spec.document import Document, Remark
from monofft_cli.spec.fields import Check, ListOf, Number, Values
from monofft_cli.spec.reader import TYPED
from monofft_cli.spec.records import Record
from monofft_cli.spec.scalars import Fault
from monofft_cli.spec.sections import GRID, SOLVER, yearly
from monofft_cli.spec.times import Schedule, Time, dates_of

__all__ = ["Impulse", "solve_control"]

_ARGUMENTS = Record(
    "",
    {
        "rate": Number(yearly("The discount rate a year.")),
        "x_range": ListOf("The grid's ends, as in (-5, 5).", Number(Domain("")), length=2),
        "nodes": Number(GRID.fields["nodes"].domain, whole=True),  # type: ignore[attr-defined]
        "horizon": Time("When the terminal value is due, in years."),
        "dates": Schedule("The dates of the interventions.", None),
        **{name: SOLVER.fields[name] for name in ("method", "eps_monotone", "eps_accuracy")},
    },
)


def solve_control(
    process: Mapping[str, Any] | Exponent,
    *,
    rate: float,
    x_range: tuple[float, float],
    nodes: int,
    horizon: float,
    terminal: Function,
    dates: Sequence[float] | Mapping[str, Any] | None = None,
    intervention: Intervention | None = None,
    asymptote: Asymptote | tuple[Asymptote | None, Asymptote | None] | None = None,
    method: str = "monotone-linear",
    eps_monotone: float = 1e-6,
    eps_accuracy: float = 1e-6,
) -> ControlSolution:
    """Solve a control problem in one state x, on `nodes` even nodes over `x_range`.

    `process` is a spec's process section, for a log price; or the function z ↦ log E[exp(z·X_1)].
    `terminal(x)` is the value at `horizon`. On each of `dates`, `intervention(time, x, v)` gives
    the values and the controls, where `v` is the value just after, as a function of x.
    `asymptote(time, x)` is the value above the grid, or a pair gives it below and above; where
    there is none, the value is held flat. Bad input raises `SpecError`.
    """
    given = {"rate": rate, "x_range": x_range, "nodes": nodes, "horizon": horizon}
    more = {"method": method, "eps_monotone": eps_monotone, "eps_accuracy": eps_accuracy}
    check, times = Check(), list[float]()
    spec = _ARGUMENTS.read({**given, "dates": dates, **more}, (), check)
    with check.at("x_range"):
        if not spec["x_range"][0] < spec["x_range"][1]:
            raise Fault(f"must rise from low to high (got {x_range}).")
    with check.at("dates"):
        if (spec["dates"] is None) != (intervention is None):
            raise Fault("and intervention go together. Give both, or neither.")
        times = dates_of(spec["dates"], spec["horizon"]) if intervention else []
    sides = asymptote if isinstance(asymptote, tuple) else (None, asymptote)
    functions = [("terminal", terminal), ("intervention", intervention)]
    for name, each in (*functions, *(("asymptote", side) for side in sides)):
        if not callable(each) and (each is not None or name == "terminal"):
            check.fault((name,), f"must be a function (got {type(each).__name__}).")
    try:
        with check.at("process"):
            dynamics = _dynamics(process, spec, check)
        if not check.faults:
            grid = Grid.spanning(1.0, tuple(spec["x_range"]), spec["nodes"], padded=True)
            problem = InterventionProblem(
                grid, Kernels(partial(_kernel, dynamics, grid, spec)), sides
            )
            return problem.solve(spec["horizon"], times, terminal, intervention)
    except Refusal as refusal:
        mend = refusal.message.replace(", or use automatic mode with monotone-linear", "")
        check.faults.append(
            Remark((refusal.key.removeprefix("solver."),), mend.replace("solver.", ""))
        )
    raise Document(None).error(check.faults)


def _dynamics(process: Mapping[str, Any] | Exponent, spec: Values, check: Check) -> Dynamics:
    if callable(process):
        return CustomProcess(process).dynamics(spec["rate"])
    section = TYPED["process"].read(process, ("process",), check)
    drift = spec["rate"] if section["drift"] is None else section["drift"]
    return Dynamics(section["built"], drift, spec["rate"])


def _kernel(dynamics: Dynamics, grid: Grid, spec: Values, step: float) -> Kernel:
    limits = Limits(spec["eps_monotone"], spec["eps_accuracy"], spec["horizon"])
    # The kernel's growth is infinite unless exp(x) has a mean; it is then never used.
    with np.errstate(all="ignore"):
        return METHODS[spec["method"] or "monotone-linear"].kernel(dynamics, grid, step, limits)
