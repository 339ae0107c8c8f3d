"""Does the error estimate hold?

python -m benchmarks.studies SEED [NAME...]
"""

import sys

from benchmarks.studies import (
    control,
    dated,
    exotics,
    identities,
    judging,
    markets,
    risk,
    scripts,
    stopping,
)

# A contract's random numbers come from the seed and its index, so no two share an index.
DRAWS = {
    "dated": [(dated.draw, range(1000, 1500))],
    "american": [(stopping.american, range(2000, 2500))],
    "continuous": [(stopping.continuous, range(3000, 3200))],
    "markets": [(markets.curves, range(4000, 4050)), (markets.regimes, range(4100, 4150))],
    "heston": [(markets.heston_european, range(5000, 5500))],
    "heston-dated": [(markets.heston_dated, range(5500, 5700))],
    "scripts": [(scripts.one_asset, range(7000, 7300))],
    "reversion": [(scripts.reverting, range(7300, 7400))],
    "two-assets": [(scripts.two_assets, range(7400, 7500))],
    "exotics": [
        (exotics.asian, range(6000, 6100)),
        (exotics.lookback, range(6100, 6200)),
        (exotics.swing, range(6200, 6300)),
    ],
}


def main(seed: str, *names: str) -> int:
    met = True
    for name in names or (*DRAWS, "identities", "control", "risk"):
        if name == "control":
            met &= control.study(20, int(seed))
        elif name == "risk":
            met &= risk.study(105, int(seed))
        elif name == "identities":
            met &= identities.study(60, int(seed))
        else:
            met &= judging.study(DRAWS[name], int(seed))
    return not met


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
