"""Value, delta and gamma at a spot that is a node."""

from monofft_cli.options.payoffs import SAME_PRICE
from monofft_cli.options.value import Branch, Value


def read_at_node(value: Value, spot: float) -> list[float]:
    figures = [0.0, 0.0, 0.0]
    for share, branch in _branches(value, spot):
        for index, figure in enumerate(_read(value, branch, spot)):
            figures[index] += share * figure
    return figures


def _branches(value: Value, spot: float) -> list[tuple[float, Branch]]:
    """The branch that holds at the spot, or two with their shares if it is on a break."""
    left, right = (value.branch_at(spot * (1 + side * SAME_PRICE)) for side in (-1, 1))
    if left is right:
        return [(1.0, left)]
    tie = next(p.tie for p in reversed(value.pieces) if p.start <= spot * (1 + SAME_PRICE))
    return [(1 - tie, left), (tie, right)]


def _read(value: Value, branch: Branch, spot: float) -> tuple[float, float, float]:
    """Value, delta and gamma of a branch, by differences over five nodes."""
    if branch.rest is None:
        return branch.line.at(spot), branch.line.slope, 0.0
    node, spacing = round(value.position(spot)), value.axis.grid.spacing
    a, b, middle, c, d = branch.rest[node - 2 : node + 3].tolist()
    first = (8 * (c - b) - (d - a)) / (12 * spacing)
    second = (16 * (b + c - 2 * middle) - (a + d - 2 * middle)) / (12 * spacing**2)
    delta, gamma = branch.line.slope + first / spot, (second - first) / spot / spot
    return branch.line.at(spot) + middle, delta, gamma
