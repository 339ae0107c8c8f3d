"""An option along sampled paths: the solver's dates and exercise rule, walked forward."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.contract import Option
from monofft_cli.options.events import Dividend, KnockOut, inside
from monofft_cli.options.solution import Solution
from monofft_cli.problem.result import Result
from monofft_cli.problem.simulation import Simulation, run_paths, summary
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.solver.sampling import Sampler


def simulated(
    dynamics: Dynamics,
    spot: float,
    option: Option,
    solution: Solution,
    result: Result,
    paths: int,
    seed: int,
) -> Simulation:
    sampler, barrier = Sampler(dynamics), option.barrier
    knock_in, gathered = bool(barrier and barrier.knock_in), solution.today().regions

    def block(rng: np.random.Generator, out: Array, index: int) -> None:
        paid, alive = out[0], np.arange(out.shape[1])
        prices, touched = np.full(alive.size, spot), np.zeros(alive.size, dtype=np.bool_)
        # The regions were gathered going backward.
        regions, now = reversed(gathered), 0.0
        for time, events in solution.dates:
            if time > now:
                prices *= np.exp(sampler.draw(rng, time - now, prices.size))
            now, discount = time, math.exp(-dynamics.rate * time)
            for event in events:
                if isinstance(event, Dividend):
                    prices = np.maximum(event.price_after(prices), 0)
                    continue
                if not isinstance(event, KnockOut):
                    ends = inside(next(regions)[1], prices)
                    paid[alive[ends]] = discount * option.payoff.at(prices[ends])
                elif knock_in:
                    touched |= event.touched(prices)
                    continue
                else:
                    ends = np.asarray(event.touched(prices))
                    paid[alive[ends]] = discount * event.rebate
                prices, alive = prices[~ends], alive[~ends]
        due = option.payoff.at(prices)
        paid[alive] = discount * (
            np.where(touched, due, barrier.rebate) if barrier and knock_in else due
        )

    figures = summary(run_paths(block, 1, paths, seed)[0]) | {"sampler": sampler.about}
    remarks = {}
    if option.american:
        remarks["paths"] = f"on {len(solution.dates)} dates, so a little low"
    return Simulation.of_price(figures, result, remarks)
