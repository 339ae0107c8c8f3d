"""Automatic mode: the range, and two ladders of refinement. One is for the price and the choices,
the other for the continuous states. Each has an error of its own, and the worse one is climbed."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from monofft_cli.analyses.simulation import simulate
from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.mesh import Mesh, Rung
from monofft_cli.contracts.custom.reading import figures_of
from monofft_cli.contracts.custom.sampled import walk_of
from monofft_cli.contracts.custom.survey import Survey
from monofft_cli.contracts.custom.terms import EXPOSURE, Terms
from monofft_cli.engine.estimator import UNEVEN, Estimator
from monofft_cli.engine.limits import check_memory, check_work
from monofft_cli.engine.refine import Level, Verdict
from monofft_cli.errors import Refusal

# The budget, in units of about one pass over one number: for all levels, and for a day's values.
MAX_WORK, MAX_VALUES = 5e9, 8e6
_SHARE_OF_PAYMENTS = 1e-5  # the default tolerance; ten times this with more than one dimension
_WIDER, _MOST_WIDENINGS, _DEEPEST_DIVE = 0.2, 6, 12.0
_SAMPLE, _NOTICEABLE = 1000, 0.01
_PATCHED = (
    "the scripts have no finite value at some states that the best choices avoid. Neighbouring "
    "values stand in for them."
)
_MOST_RUNGS, _MOST_IN_A_ROW = 24, 3


def least_work(terms: Terms, scan: int, sizes: Iterable[int]) -> float:
    """Of a pass with this many points in a scan, and values on each day."""
    stencil = 1 + 6 ** len(terms.ranges.keys() - {EXPOSURE}) / 4
    days = zip(terms.days, sizes, strict=False)
    return sum(
        day.branches(scan) * (size * stencil + 1000 * len(day.program)) + 1e4 for day, size in days
    )


def check_affordable(work: float, values: int) -> None:
    if work > MAX_WORK / 10 or values > MAX_VALUES / 2:
        raise Refusal(
            "contract",
            f"its coarsest grid needs at least {work:.1e} operations, and {values:,} values on a "
            "date; the limits are "
            f"{MAX_WORK / 10:.0e} and {MAX_VALUES / 2:,.0f}.\nUse fewer dates, states or choices.",
        )


class Ladders:
    """With a solve to be `like`, they take its range and its rungs, so that errors cancel."""

    def __init__(self, survey: Survey, like: "Ladders | None" = None) -> None:
        self.survey, self.warnings, self.figures = survey, list[str](), list[float]()
        self._unsigned = self._spent = self.cut_off = 0.0
        count = 1 + any(
            day.live & survey.terms.ranges.keys() - {EXPOSURE} for day in survey.terms.days
        )
        self._estimators = [Estimator() for _ in range(count)]
        self._errors, self._before, self._first = [math.inf] * count, np.zeros(0), list[Mesh]()
        self.values: dict[Rung, float] = {}
        self.rungs: list[Rung] = like.rungs if like else [Rung()]
        self.scale: float = (
            like.scale if like else (survey.settings.tolerance or 0) / _SHARE_OF_PAYMENTS
        )
        self.ranges: Array = like.ranges if like else self._default_ranges()
        if not (like or survey.settings.nodes):
            self._settle_range()

    def _default_ranges(self) -> Array:
        settings, pilot, spots = self.survey.settings, self.survey.pilot, self.survey.motion.spots
        if not settings.nodes:
            return pilot.core
        centre = math.log((settings.centre or spots[0]) / spots[0])
        ends = settings.log_range or np.abs(_widened(pilot.core)).max() * np.array([-1, 1])
        return np.tile(centre + np.array(ends), (len(pilot.core), 1))

    def mesh(self, rung: Rung, keeps: bool = False) -> Mesh:
        return Mesh(self.survey, self.ranges, rung, self.scale, keeps)

    def _foreseen(self, mesh: Mesh) -> float:
        return least_work(
            self.survey.terms, self.survey.scan(mesh.rung.level).size, [1, *mesh.sizes()]
        )

    def fixed(self) -> Level[Mesh]:
        nodes = self.survey.settings.nodes or 0
        check_memory(100 * nodes**self.survey.motion.axes, "grid.nodes", "Use fewer.")
        mesh = self.mesh(Rung())
        check_memory(100 * max(mesh.sizes(), default=0), "grid.nodes", "Use fewer.")
        check_work(self._foreseen(mesh))
        return self._level(mesh)

    def _level(self, mesh: Mesh) -> Level[Mesh]:
        with np.errstate(all="ignore"):
            figures = self.figures if mesh in self._first else figures_of(mesh)
        self.figures, self._spent = figures, self._spent + mesh.work
        self.values[mesh.rung] = figures[0]
        noise = float(mesh.stepper.round_off) + 1e-12 * abs(figures[0])
        return Level(
            figures[: 3 if mesh.motion.axes == 1 else 1], 2 * self.cut_off + noise, mesh, mesh.grid
        )

    def _coarsest(self, ranges: Array) -> Mesh:
        mesh = Mesh(self.survey, ranges, Rung(), self.scale)
        check_affordable(self._foreseen(mesh), max(mesh.sizes(), default=0))
        mesh.keeps = not self._first and sum(mesh.sizes()) < MAX_VALUES
        return mesh

    def _settle_range(self) -> None:
        """Widen until the coarsest level's value stays as it is."""
        wide = _widened(self.ranges)
        wide[0, 0] = min(
            wide[0, 0], max(self.survey.pilot.lowest, self.ranges[0, 0] - _DEEPEST_DIVE)
        )
        outer = self._coarsest(wide)
        target = self._level(outer).figures[0]
        self._weigh(outer, target)
        for _ in range(_MOST_WIDENINGS):
            inner = Mesh(self.survey, self.ranges, Rung(), self.scale)
            self.cut_off = abs(self._level(inner).figures[0] - target)
            if self.cut_off <= self.tolerance / 8 or self._spent > MAX_WORK / 4:
                break
            self.ranges = _widened(self.ranges)
            needed = _widened(self.ranges)
            if (needed[:, 0] < wide[:, 0]).any() or (needed[:, 1] > wide[:, 1]).any():
                wide = np.stack(
                    (np.minimum(wide, needed)[:, 0], np.maximum(wide, needed)[:, 1]), axis=1
                )
                target = self._level(Mesh(self.survey, wide, Rung(), self.scale)).figures[0]
        self.ranges, self._first = inner.ranges, [inner]
        with np.errstate(all="ignore"):
            self.figures = figures_of(inner)

    def _weigh(self, mesh: Mesh, value: float) -> None:
        """Find the size of the payments, and with it the default tolerance."""
        terms, pilot, unsigned = self.survey.terms, self.survey.pilot, abs(value)
        if (
            (len(pilot.signs) > 1 and not self.survey.settings.tolerance)
            or pilot.clips
            or mesh.patched
        ):
            if not mesh.keeps:
                mesh = Mesh(self.survey, mesh.ranges, Rung(), self.scale, True)
                self._level(mesh)
            means = simulate(walk_of(mesh), _SAMPLE, 0).mean(axis=1)
            unsigned = max(unsigned, means.item(1) * (len(pilot.signs) > 1))
            self.warnings += [_PATCHED] * mesh.patched
            self.warnings += [
                f"{name} is held at an end of its range, [{low:g}, {high:g}], on about "
                f"{share:.0%} of paths. "
                "If that is no term of the contract, widen the range."
                for (name, (_, low, high)), share in zip(
                    terms.ranges.items(), means[means.size - len(terms.ranges) :], strict=True
                )
                if share > _NOTICEABLE
            ]
        # Mixed signs cancel in the value, and a value of next to nothing is judged by its payments.
        self._unsigned = max(
            unsigned * (len(pilot.signs) > 1), 1e-6 * pilot.payment * (not terms.interval_senses)
        )
        self.scale = min(self.scale or math.inf, unsigned)

    @property
    def tolerance(self) -> float:
        several = bool(self.survey.terms.ranges) or self.survey.motion.axes > 1
        size = max(self._unsigned, *map(abs, self.figures[:1]), 0)
        return self.survey.settings.tolerance or _SHARE_OF_PAYMENTS * 10**several * size

    def __iter__(self) -> Iterator[Level[Mesh]]:
        growth, last = 2.0, 0.0
        for index in range(_MOST_RUNGS):
            if index == len(self.rungs):
                self.rungs.append(self._next_rung())
            mesh = self._first[0] if self._first and not index else self.mesh(self.rungs[index])
            unjudged = math.inf in self._errors
            if self._spent + growth * last > MAX_WORK * (1 + unjudged) or max(
                mesh.sizes(), default=0
            ) > MAX_VALUES * (1 + unjudged):
                return
            yield self._level(mesh)
            growth, last = min(max(mesh.work / (last or math.inf), 1.5), 4), mesh.work

    def _next_rung(self) -> Rung:
        now, then = self.rungs[-1], self.rungs[-_MOST_IN_A_ROW - 1 :][0]

        def need(ladder: int) -> tuple[bool, float, int]:
            return now[ladder] - then[ladder] < _MOST_IN_A_ROW, self._errors[ladder], -now[ladder]

        ladder = max(range(len(self._errors)), key=need)
        return Rung(now.level + (ladder == 0), now.fineness + (ladder == 1))

    def judge(self, level: Level[Mesh]) -> Verdict:
        figures = np.array(level.figures)
        for estimator, climbed in zip(self._estimators, level.detail.rung, strict=False):
            if estimator.count <= climbed:
                estimator.add(
                    estimator.best + figures - self._before if estimator.count else figures
                )
        noise = max(level.truncation, self.tolerance / 1000)
        errors = np.array([estimator.errors(UNEVEN, noise) for estimator in self._estimators])
        self._before, self._errors, total = figures, errors[:, 0].tolist(), errors.sum(axis=0)
        total[0] += level.truncation
        return Verdict(figures, total)


def _widened(ranges: Array) -> Array:
    return np.asarray(ranges + np.ptp(ranges, axis=1)[:, None] * [-_WIDER, _WIDER])
