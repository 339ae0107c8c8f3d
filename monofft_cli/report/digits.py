"""A figure as a person reads it: with the digits that its error supports, and two more."""

import math

from monofft_cli.analyses.result import Row

# Estimates of size, of which more digits would mean nothing.
_ROUGH = ("error", "negative_mass", "seconds", "worst", "allowed")
# These have no error of their own, so they get as many digits as the value.
_LIKE_THE_VALUE = (
    *("delta", "gamma", "theta", "vega", "rho", "implied_vol", "mean", "std", "withdrawal"),
    *("mean_withdrawal", "expected_shortfall", "solver_mean", "solver_std"),
    *("position_value", "position_delta", "position_gamma"),
)
_SAMPLED = ("std", "q05", "q25", "median", "q75", "q95")
_FEWEST, _USUAL, _MOST = 3, 8, 11
_FRACTION_DECIMALS = 4


def cell(name: str, figure: object, digits: int = _USUAL) -> str:
    """Blank if there is none."""
    if isinstance(figure, bool):
        return "yes" if figure else "no"
    if not isinstance(figure, float):
        return "" if figure is None else str(figure)
    if name.endswith("ratio"):
        if abs(figure) >= 999.5:
            return f"{figure:.0e}".replace("e+0", "e")
        return f"{figure:.1f}" if abs(figure) < 9.95 else f"{figure:.0f}"
    return _significant(figure, 2 if name.endswith(_ROUGH) else digits)


def cell_of(row: Row, name: str, digits: int = _USUAL) -> str:
    """A figure of a result. Without an error to go by, as in fixed mode, it gets `digits`."""
    figure, error = row.get(name), row.get("error" if name == "value" else f"{name}_error")
    if not isinstance(figure, float):
        return cell(name, figure)
    if name.endswith(_SAMPLED):
        error = row.get(name[: name.rfind("_") + 1] + "mean_error")
    if isinstance(error, float) and error > 0:
        return _significant(
            round(figure, 1 - _magnitude(error)), min(_supported(figure, error), _MOST)
        )
    value, error = row.get("value"), row.get("error")
    if isinstance(value, float) and isinstance(error, float) and error > 0:
        if name == "stock_fraction":
            return _significant(round(figure, _FRACTION_DECIMALS), _USUAL)
        if name in _LIKE_THE_VALUE:
            digits = min(max(_supported(value, error), _FEWEST), _USUAL)
    return cell(name, figure, digits)


def _magnitude(figure: float) -> int:
    return math.floor(math.log10(abs(figure))) if figure else 0


def _supported(figure: float, error: float) -> int:
    return max(_magnitude(figure) - _magnitude(error) + 2, 1)


def _significant(figure: float, digits: int) -> str:
    """A whole number is written out, unless that takes many zeros."""
    text = f"{figure + 0.0:.{digits}g}"
    return (
        f"{float(text):.0f}"
        if "e+" in text and abs(figure) < min(1e4 * 10**digits, 1e12) and digits < _USUAL
        else text
    )
