"""`solve_control`: the user's own problem, from Python."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from monofft_cli.engine.intervention import (
    Asymptote,
    ControlSolution,
    Function,
    Impulse,
    Intervention,
    InterventionProblem,
)
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels
from monofft_cli.fourier.methods import METHODS, Limits, Unsettled
from monofft_cli.models.base import Domain
from monofft_cli.models.custom import CustomProcess, Exponent
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import Transition
from monofft_cli.spec.curve_fields import RATE_KINDS, CurveField, yearly
from monofft_cli.spec.document import Document
from monofft_cli.spec.fields import Check, Choice, ListOf, Number, Values
from monofft_cli.spec.process_section import LEVY
from monofft_cli.spec.records import Record
from monofft_cli.spec.schedules import Schedule, dates_of
from monofft_cli.spec.sections import GRID, SOLVER
from monofft_cli.spec.times import Time
from monofft_cli.text.scalars import Fault

__all__ = ["Impulse", "solve_control"]

_ARGUMENTS = Record(
    "",
    {
        "rate": CurveField(yearly("The discount rate a year."), kinds=RATE_KINDS),
        "x_range": ListOf("The grid's ends, as in (-5, 5).", Number(Domain("")), length=2),
        "nodes": Number(GRID.fields["nodes"].domain, whole=True),  # type: ignore[attr-defined]
        "horizon": Time("When the terminal value is due, in years."),
        "dates": Schedule("The dates of the interventions.", None),
        "method": Choice("How the weights are found.", METHODS, None),
        **{name: SOLVER.fields[name] for name in ("eps_monotone", "eps_accuracy")},
    },
)


def solve_control(
    process: Mapping[str, Any] | Exponent,
    *,
    rate: float | Mapping[str, Any],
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
        times = dates_of(spec["dates"], spec["horizon"], check) if intervention else []
    sides = asymptote if isinstance(asymptote, tuple) else (None, asymptote)
    functions = [("terminal", terminal), ("intervention", intervention)]
    for name, each in (*functions, *(("asymptote", side) for side in sides)):
        if not callable(each) and (each is not None or name == "terminal"):
            check.fault((name,), f"must be a function (got {type(each).__name__}).")
    try:
        with check.at("process"):
            model = _model(process, spec, check)
        if not check.faults:
            grid = Grid.spanning(1.0, tuple(spec["x_range"]), spec["nodes"], padded=True)
            kernels = Kernels(partial(_kernel, grid, spec))
            problem = InterventionProblem(grid, model, kernels, sides, not callable(process))
            found = problem.solve(float(spec["horizon"]), times, terminal, intervention)
            for text in found.warnings:
                warnings.warn(f"solve_control: {text}", stacklevel=2)
            return found
    except Unsettled as fault:
        check.fault((fault.threshold,), f"{fault.finding}\nRaise {fault.threshold}.")
    except Refusal as refusal:
        check.fault((refusal.key,), refusal.message)
    raise Document(None).error(check.faults)


def _model(process: Mapping[str, Any] | Exponent, spec: Values, check: Check) -> Model:
    if callable(process):
        return CustomProcess(process).model(spec["rate"], spec["horizon"])
    section = LEVY.read(process, ("process",), check)
    rate = spec["rate"]
    return Model.levy(section["built"].steps, section["drift"] or rate, spec["horizon"], rate)


def _kernel(grid: Grid, spec: Values, transition: Transition) -> Kernel:
    limits = Limits(spec["eps_monotone"], spec["eps_accuracy"], spec["horizon"])
    # The kernel's growth is infinite unless exp(x) has a mean; it is then never used.
    with np.errstate(all="ignore"):
        return METHODS[spec["method"] or "monotone-linear"].kernel(transition, grid, limits)
