"""The scripts run forward, under the solver's choices."""

import math
from dataclasses import replace

import numpy as np

from monofft_cli.contracts.custom.choices import Optimiser
from monofft_cli.contracts.custom.continuation import ACROSS, Continuation
from monofft_cli.contracts.custom.language.frame import Frame, Numbers, Witness, where
from monofft_cli.contracts.custom.language.statements import Choice, advance
from monofft_cli.contracts.custom.points import frame_at
from monofft_cli.contracts.custom.survey import Survey
from monofft_cli.contracts.custom.terms import Day
from monofft_cli.engine.paths import Paths

# What a path keeps in its memory, besides each named payment's sum.
UNSIGNED, CLIPPED = "unsigned", "clipped"


def played(day: Day, optimiser: Optimiser | None, frame: Frame) -> dict[str, Numbers]:
    """Run a day to its end. Returns each choice by its name, NaN where it was not faced."""
    made: dict[str, Numbers] = {}
    index = -1
    while (found := advance(day.program, index + 1, frame))[0] < len(day.program):
        index, mask = found
        choice = day.program[index]
        assert isinstance(choice, Choice) and optimiser
        after, program = optimiser.after, optimiser.program
        if index == len(program):  # a free exposure
            after, program = getattr(after, "unchosen", None), day.program
        if isinstance(after, Continuation):
            after = replace(after, strict=False)
        trial = frame.branch()
        trial.paid, trial.witness = 0.0, frame.witness or Witness()
        chosen = replace(optimiser, after=after, program=program).choose(trial, index, mask).chosen
        choice.take(frame, mask, chosen)
        made[choice.name] = where(mask, chosen, made.get(choice.name, math.nan))
    return made


def run_on_paths(survey: Survey, index: int, optimiser: Optimiser | None, paths: Paths) -> None:
    terms, motion, memory = survey.terms, survey.motion, paths.memory
    day, live, prices = terms.days[index], np.flatnonzero(paths.alive), np.atleast_2d(paths.prices)
    if not live.size:
        return
    states: dict[str, Numbers] = {name: values[live] for name, values in memory["states"].items()}
    table = survey.tables[index]
    rows, known = table.find(states)
    for name, column in zip(table.names, table.rows[rows].T if table.names else (), strict=True):
        states[name] = np.where(known, column, states[name])
    with np.errstate(all="ignore"):
        x, y = motion.places(day.time, prices[:, live])
        states[ACROSS] = paths.states[live] if y is None else y
        frame = frame_at(terms, motion, day, states, x, 1)
        for name, own in zip(motion.names, prices[:, live], strict=True):
            frame.names[name] = frame.names["@" + name] = own
        frame.witness = witness = Witness()
        played(day, optimiser, frame)
    worth = (paths.alive * paths.discounts)[live]
    paths.paid[live] += worth * frame.paid
    for label, amounts in witness.payments:
        memory[UNSIGNED][live] += worth * np.abs(amounts)
        if label:
            memory["paid", label][live] += worth * amounts
    for name, mask in witness.clipped:
        memory[CLIPPED, name][live] |= mask & frame.alive
    paths.alive[live] *= where(frame.alive, frame.weight, 0.0)
    for name, values in memory["states"].items():
        values[live] = frame.names[name]
    if "S" in day.sets:
        paths.prices[live] = frame.names["S"]
