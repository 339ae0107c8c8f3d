"""Does the error estimate hold?

python -m benchmarks.studies SEED [NAME...]
"""

import sys

from benchmarks.studies import control, dated, exotics, identities, judging, markets, stopping

DRAWS = {
    "dated": [(dated.draw, 500)],
    "american": [(stopping.american, 500)],
    "continuous": [(stopping.continuous, 200)],
    "markets": [(markets.curves, 50), (markets.regimes, 50)],
    "heston": [(markets.heston_european, 500), (markets.heston_dated, 60)],
    "exotics": [(exotics.asian, 100), (exotics.lookback, 100), (exotics.swing, 100)],
}


def main(seed: str, *names: str) -> int:
    met = True
    for name in names or (*DRAWS, "identities", "control"):
        if name == "control":
            control.study(10, int(seed))
        elif name == "identities":
            met &= identities.study(60, int(seed))
        else:
            met &= judging.study(DRAWS[name], int(seed))
    return not met


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
