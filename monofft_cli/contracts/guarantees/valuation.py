"""A withdrawal guarantee's value at a fee, or the fee at which it is worth its premium."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from monofft_cli.analyses.problem import Problem
from monofft_cli.analyses.result import ControlResult, Lazy, Result, Row
from monofft_cli.contracts.guarantees.behaviour import Behaviour
from monofft_cli.contracts.guarantees.events import events_of
from monofft_cli.contracts.guarantees.mesh import Mesh
from monofft_cli.contracts.guarantees.policy import policy_columns
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.contracts.guarantees.value import Value
from monofft_cli.engine.estimator import Estimator
from monofft_cli.engine.ladder import affordable, leading_to, second_order, settle
from monofft_cli.engine.limits import check_work
from monofft_cli.engine.refine import Level
from monofft_cli.engine.search import root
from monofft_cli.engine.timeline import Event
from monofft_cli.errors import Refusal
from monofft_cli.fourier.methods import SPECTRAL
from monofft_cli.models.collocation import VarianceCollocation
from monofft_cli.models.curves import Curve
from monofft_cli.models.model import Model
from monofft_cli.models.underlying import Underlying
from monofft_cli.models.variance_chain import VarianceChain

DEFAULT_TOLERANCE = 1e-5  # of the premium
# The budget: no pass of automatic mode has more states than this on a date, or on all dates.
MAX_STATES, MAX_WORK = 7e6, 1.5e9
MAX_FEE = 5.0
IN_FORCE = ("liability", "fee_income", "claims")
_FEE_SHARE = 1e-5
_KEPT_STATES = 1e8


@dataclass(frozen=True, kw_only=True)
class GmwbResult(ControlResult):
    """`wealth` is the account. `fee_error` is for a fair fee in automatic mode."""

    fee: float
    fee_error: float | None

    def remarks(self) -> dict[str, str]:
        return {"fee": f"{1e4 * self.fee:.6g} basis points a year"}


class Pass(NamedTuple):
    """A backward pass, and the contract's worth by it."""

    scheme: Mesh
    value: Value
    worth: float
    delta: float
    gamma: float

    @classmethod
    def of(cls, scheme: Mesh) -> "Pass":
        value = scheme.run(scheme.behaviours())
        return cls(scheme, value, *scheme.at_account(value))


@dataclass(frozen=True)
class GuaranteeValuation(Problem):
    """Without a `fee`, the fair one is sought."""

    underlying: Underlying
    rate: Curve
    terms: Terms
    fee: float | None

    noun = "a withdrawal guarantee"

    @property
    def size(self) -> float:
        terms = self.terms
        return (
            max(terms.account, terms.premium)
            if terms.account or terms.premium > 1e-6 * terms.paid_in
            else terms.paid_in
        )

    @property
    def sought(self) -> str:
        return "fee" if self.fee is None else "value"

    def events(self) -> list[tuple[float, Event[Any]]]:
        return events_of(self.terms, [], np.zeros_like)

    def tracked(self, result: Result) -> Row:
        return {"fee": result.to_dict()["fee"]} if self.fee is None else {}

    def solve(self) -> GmwbResult:
        return self.solved()[0]

    def solved(self) -> tuple[GmwbResult, Mesh]:
        """The result, and the finest level's scheme at its fee."""
        search = _FeeSearch(self) if self.fee is None else None
        levels = map(search.level, self.ladder()) if search else map(self.level, self.ladder())

        worths: dict[int, float] = {}

        def noted(level: Level[Pass]) -> Level[Pass]:
            worths[level.detail.scheme.level] = level.detail.worth
            return level

        def unit() -> float:
            return -search.slope if search else 1.0

        settled = settle(
            levels if search else map(noted, levels),
            second_order(sudden=True),
            self.settings,
            lambda _: DEFAULT_TOLERANCE * self.size,
            unit,
        )
        (scheme, value, *_), figure = settled.detail, settled.figures[0]
        # The guarantee cannot be worth less than nothing, so a fair fee below zero is error.
        fee = max(figure, 0.0) if self.fee is None else self.fee
        if search and figure < -1e-14:
            settled.warnings.append(
                f"the fair fee comes out negative ({figure:.2g}), and is shown as 0: the "
                "guarantee is worth "
                "less than the error of this grid. Use more nodes, or a lower solver.tolerance."
            )
        if self.settings.nodes and self.settings.log_range:
            settled.warnings.extend(scheme.too_narrow())
        accounts, values = scheme.today(value)
        final, worth = self.at_fee(scheme, fee), self.terms.account if search else figure
        fields = settled.fields(self.settings, scheme.grid.nodes, scheme.kernels)
        if isinstance(scheme.model, VarianceCollocation):
            fields["method"] = SPECTRAL
        return GmwbResult(
            **fields,
            value=worth,
            more=self._insurers_view(final, worth, worths) if self.terms.in_force else {},
            fee=fee,
            fee_error=settled.error / unit() if search and settled.error is not None else None,
            wealth=accounts,
            values=values,
            _policy=Lazy(lambda: policy_columns(self.terms, strategy(final))),
            _states=Lazy(lambda: _state_notes(self.terms, kept(final).model)),
        ), final

    def at_fee(self, scheme: Mesh, fee: float) -> Mesh:
        return replace(scheme, coarsest=self.model(fee), fee=fee)

    def model(self, fee: float) -> Model:
        fees = Curve.flat(fee + self.terms.management_fee)
        model = self.underlying.model(self.rate, fees, self.terms.expiry)
        collocates = self.settings.collocates(model)
        if not isinstance(model, VarianceChain):
            return model
        if collocates:
            return VarianceCollocation(model.variance, model)
        return VarianceChain(model.variance, model, aligned=True)

    def ladder(self, like: Mesh | None = None) -> Iterable[Mesh]:
        """On its own grids, or on those of another scheme's levels."""
        sized_for = like.distribution if like else None
        scheme = partial(
            Mesh, self.terms, self.model(self.fee or 0.0), self.fee or 0.0, sized_for=sized_for
        )
        if self.settings.nodes:
            finest = scheme(self.settings)
            finest.check_memory()
            check_work(2 * finest.states * len(finest.steps))
            return list(map(scheme, leading_to(self.settings, self.fee is None)))
        return affordable(
            partial(scheme, self.settings),
            lambda each: each.states <= min(MAX_STATES, MAX_WORK / len(each.steps)),
        )

    def level(self, scheme: Mesh) -> Level[Pass]:
        found = Pass.of(scheme)
        return Level(found[2:], scheme.truncation, found, scheme.grid)

    def _insurers_view(self, scheme: Mesh, value: float, worths: dict[int, float]) -> Row:
        """The fee income is under the holder's own best policy, by the envelope theorem. `worths`
        are the levels' values, where they are known at this fee."""
        estimator, terms = Estimator((2,)), replace(self.terms, fee_share=_FEE_SHARE)
        for level in (
            range(max(scheme.level - 1, 0), scheme.level + 1) if self.terms.account else ()
        ):
            mesh = replace(scheme, level=level)
            worth = worths[level] if level in worths else Pass.of(mesh).worth
            estimator.add([(Pass.of(replace(mesh, terms=terms)).worth - worth) / _FEE_SHARE])
        income, liability = estimator.best.item() if estimator.count else 0.0, value - terms.account
        return dict(zip(IN_FORCE, (liability, income, liability + income), strict=True))


def kept(scheme: Mesh) -> Mesh:
    """The finest level whose choices fit in memory."""
    while scheme.level and scheme.states * len(scheme.steps) > _KEPT_STATES:
        scheme = replace(scheme, level=scheme.level - 1)
    return scheme


def _state_notes(terms: Terms, model: Model) -> list[str]:
    if isinstance(model, VarianceCollocation):
        listed = enumerate([*model.nodes, model.variance.v0], 1)
        each = ", ".join(f"{state}: {variance:.4g}" for state, variance in listed)
        return [
            f"the policy's regime column counts variances, of which the last is today's: {each}."
        ]
    if not isinstance(model, VarianceChain):
        return []
    ratios = ", ".join(f"{state}: {each:.4g}" for state, each in enumerate(model.ratios, 1))
    means = ", ".join(f"{model.variance.mean(time):.4g} at {time:g}" for time in terms.penalties)
    return [
        "the policy's regime column counts variance states. A state's variance is its multiple "
        f"({ratios}) of that date's mean variance ({means})."
    ]


def strategy(scheme: Mesh) -> list[Behaviour]:
    """Each state's behaviour after a pass that keeps its choices."""
    scheme = kept(scheme)
    behaviours = scheme.behaviours(keep=True)
    scheme.run(behaviours)
    return behaviours


class _FeeSearch:
    """Each level starts where the last two point, so that the finest often needs one pass."""

    def __init__(self, problem: GuaranteeValuation) -> None:
        self._problem, self._fees = problem, list[float]()
        self.slope = -(problem.terms.account or problem.size) * min(problem.terms.expiry, 40) / 4

    def level(self, scheme: Mesh) -> Level[Pass]:
        problem, fees, tried = self._problem, self._fees, list[Pass]()
        premium, settings = problem.terms.account, problem.settings

        def miss(fee: float) -> float:
            tried[:] = [Pass.of(problem.at_fee(scheme, fee))]
            if (assured := tried[0].value.empty.item(-1)) >= premium * (1 - 1e-12):
                raise _unfair(f"the withdrawals alone are worth {assured:.8g}", premium)
            return tried[0].worth - premium

        guess = fees[-1] + (fees[-1] - fees[-2]) / 4 if fees[1:] else [0.01, *fees][-1]
        close = settings.tolerance or DEFAULT_TOLERANCE * problem.size
        close = 1e-8 * premium if settings.nodes else min(close, 1e-4 * premium)
        # The first level must measure the slope that the others rely on.
        bracket = -0.1 / problem.terms.expiry, MAX_FEE
        found = root(miss, max(guess, 0.0), self.slope, close / (1 if fees else 100), bracket)
        if found.at > 0.99 * MAX_FEE and found.miss > close:
            raise _unfair(
                f"at {MAX_FEE:.0%} a year it is still worth {tried[0].worth:.8g}", premium
            )
        self.slope = found.slope
        fees.append(found.stepped)
        floor = scheme.truncation + abs(found.miss) / 8
        return Level(fees[-1:], floor / -found.slope, tried[0], scheme.grid)


def _unfair(why: str, premium: float) -> Refusal:
    return Refusal(
        "contract.fee",
        f"no fee is fair: {why}, against an account of {premium:.8g}.\n"
        "Give the fee as a number, or use a higher market.rate or less generous terms.",
    )
