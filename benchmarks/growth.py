"""How time and memory grow at ten times the nodes, dates and paths."""

from benchmarks.timing import CONFIGS, MONOFFT, duration, heading, line, measured

# Each has its size, and a command with a place for it.
CASES = {
    "Bermudan, nodes": (131_072, "price bermudan --set=grid.nodes={}"),
    "Bermudan at 4096 nodes, dates": (
        4000,
        "price bermudan --set=grid.nodes=4096 --set=contract.exercise={{count:\t{}}}",
    ),
    "Barrier in automatic mode, dates": (
        250,
        "price barrier --set=contract.barrier.monitor={{count:\t{}}}",
    ),
    "Mean-variance in automatic mode, dates": (
        30,
        "price mean-variance --set=solver.tolerance=10 --set=contract.contribution=0 "
        "--set=contract.initial_wealth=200 --set=contract.rebalance={{count:\t{}}}",
    ),
    "Optimal GMWB at 256 nodes, dates": (
        40,
        "price gmwb --set=grid.nodes=256 --set=contract.fee=1% "
        "--set=contract.withdrawals={{count:\t{}}}",
    ),
    "Mean-variance simulation, paths": (1_000_000, "simulate mean-variance --paths={}"),
}


def _run(template: str, size: int) -> tuple[float, float]:
    command, example, *flags = template.format(size).split(" ")
    return measured(MONOFFT, command, str(CONFIGS / f"{example}.yaml"), *flags)


def main() -> None:
    heading("Whole command", "Size", "Time", "At ten times", "MiB", "At ten times")
    for name, (size, template) in CASES.items():
        small, large = _run(template, size), _run(template, 10 * size)
        times = duration(small[0]), duration(large[0])
        line(name, f"{size:,}", *times, f"{small[1]:.0f}", f"{large[1]:.0f}")
