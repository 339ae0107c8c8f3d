"""The one place that chooses how an option is solved: fixed or automatic mode, on dates or stopping
within steps, and with or without variance states. The rarer kinds are imported on use."""

from functools import partial

from monofft_cli.contracts.options.contract import Market, Option
from monofft_cli.contracts.options.dated.grids import DatedLevels
from monofft_cli.contracts.options.fixed import Fixed
from monofft_cli.contracts.options.levels import Levels
from monofft_cli.engine.settings import Settings
from monofft_cli.errors import Refusal
from monofft_cli.fourier.methods import LINEAR
from monofft_cli.models.model import Model
from monofft_cli.models.underlying import Underlying


def model_of(underlying: Underlying, market: Market, option: Option, settings: Settings) -> Model:
    """A contract of one step needs only the characteristic function at expiry."""
    build = partial(underlying.model, market.rate, market.dividend_yield, option.expiry)
    one_step = len(option.dates(market, option.exercise_right())) == 2 and not settings.spectral
    model = build(one_step=one_step and not (option.american and settings.nodes))
    if one_step and option.stops_between_dates(model):
        model = build()
    return settings.fixed(model) if settings.nodes else model


def discretised(
    model: Model, market: Market, option: Option, settings: Settings, span: tuple[float, float]
) -> Fixed | Levels:
    """In automatic mode, the values are to be good over `span`, in log price from the spot."""
    if option.watched and settings.method is not LINEAR:
        raise Refusal(
            "solver.method",
            f"must be {LINEAR.name} for a barrier that is watched continuously (got "
            f"{settings.method.name}).\nDrop it, or give barrier.monitor dates to compare "
            "methods on.",
        )
    if settings.nodes:
        if option.watched and option.expiry:
            from monofft_cli.contracts.options.continuous.fixed import FixedContinuous

            return FixedContinuous(model, market, option, settings, settings.nodes)
        return Fixed(model, market, option, settings, settings.nodes)
    if (model.continuum or settings.spectral) and (
        kind := _spectral(model, market, option, settings)
    ):
        return kind(model, market, option, settings, span)
    if option.stops_between_dates(model):
        from monofft_cli.contracts.options.continuous.grids import ContinuousLevels

        return ContinuousLevels(model, market, option, settings, span)
    if model.continuum:
        from monofft_cli.contracts.options.dated.variance_grids import VarianceLevels

        return VarianceLevels(model, market, option, settings, span)
    return DatedLevels(model, market, option, settings, span)


def _spectral(
    model: Model, market: Market, option: Option, settings: Settings
) -> type[Levels] | None:
    """The spectral method's levels, wherever it is sound."""
    from monofft_cli.contracts.options.spectral import american, levels, watched
    from monofft_cli.models.variance_models import VarianceModel

    kind: type[Levels] = levels.DatedSpectral
    objection = ""
    if isinstance(model, VarianceModel) and option.watched:
        kind, objection = watched.WatchedSpectral, watched.objection(model, market, option)
    elif isinstance(model, VarianceModel) and option.stops_between_dates(model):
        kind, objection = american.AmericanSpectral, american.objection(model, market, option)
    return kind if settings.collocates(model, objection) else None
