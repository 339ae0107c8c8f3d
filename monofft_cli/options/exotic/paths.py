"""Asians, lookbacks and swings along sampled paths."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.events import Dividend, Event, inside
from monofft_cli.options.exotic.memory import Remembering
from monofft_cli.options.exotic.swing import Right
from monofft_cli.options.valuation import OptionValuation
from monofft_cli.problem.simulation import Simulation, run_paths, summary
from monofft_cli.solver.variance_paths import sampler_of


def simulated(problem: OptionValuation, paths: int, seed: int) -> Simulation:
    option, solution = problem.option, problem.solution()
    sampler = sampler_of(solution.scheme.model.seen_from(-solution.scheme.axis.speed))

    def block(rng: np.random.Generator, out: Array, index: int) -> None:
        prices, discounts = np.full(out.shape[1], problem.market.spot), np.ones(out.shape[1])
        states, used = sampler.states(prices.size), np.zeros(prices.size, dtype=np.intp)

        def walk() -> Iterator[tuple[float, Event]]:
            """Moves the paths to each event but the dividends, and then to the expiry."""
            now = 0.0
            for time, events in solution.dates:
                if time > now:
                    move, now = sampler.move(rng, now, time - now, states), time
                    prices[:] *= np.exp(move.logs)
                    discounts[:] *= move.discount
                for event in events:
                    if isinstance(event, Dividend):
                        prices[:] = np.maximum(event.price_after(prices), 0)
                    else:
                        yield time, event

        if isinstance(option, Remembering):
            remembered = option.remembered(chain(option.past, (prices.copy() for _ in walk())))
            out[0] = discounts * option.payout(remembered, prices)
            return
        out[0] = 0
        for time, right in walk():
            assert isinstance(right, Right)
            groups = used * len(right.regions[0]) + sampler.nearest(states, time)
            for group in np.unique(groups).tolist():
                count, state = divmod(group, len(right.regions[0]))
                if count in right.regions:
                    among = np.flatnonzero(groups == group)
                    among = among[inside(right.regions[count][state], prices[among])]
                    out[0, among] += discounts[among] * right.swing.line.at(prices[among])
                    used[among] += 1

    figures = summary(run_paths(block, 1, paths, seed)[0]) | {"sampler": sampler.about}
    return Simulation.of_price(figures, problem.report(solution), {})
