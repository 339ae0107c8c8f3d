"""The probabilities of switching between states: exponentials of matrices."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from monofft_cli.arrays import Array


def exponentials(matrices: Any) -> Any:
    """exp of each of a stack of matrices, by Taylor's series and squaring.

    Each is halved only as often as it needs, and exp - 1 is what is squared: both keep round-off
    from growing with the stiffest of them.
    """
    sizes = np.abs(matrices).sum(axis=2).max(axis=1)
    order = np.argsort(-sizes)
    halvings = np.maximum(np.frexp(sizes[order])[1] + 2, 0)
    small, unit = matrices[order] * np.exp2(-halvings)[:, None, None], np.eye(matrices.shape[1])
    # Twelve terms reach round-off for a norm below 1/4. They are summed four at a time.
    square = small @ small
    cube, fourth = square @ small, square @ square
    excess = 0 * unit
    for first in (9, 5, 1):
        a, b, c, d = (1 / math.factorial(first + k) for k in range(4))
        excess = a * small + b * square + c * cube + fourth @ (d * unit + excess)
    for done in range(int(halvings[0])):
        part = excess[: np.count_nonzero(halvings > done)]
        part += part + part @ part
    excess[order] = excess + unit
    return excess


class Switching:
    """exp(years·generator), for many lengths of time that are each near the one before."""

    _TERMS = 15  # these reach round-off for a norm below 1/2
    _NEGLIGIBLE = 1e-100  # products of smaller probabilities would underflow, which is slow

    def __init__(self, generator: Array) -> None:
        self._generator, self._norm = generator, -2 * float(generator.diagonal().min())
        self._years, self._back, self._found = 0.0, 0.0, np.eye(len(generator))

    @cached_property
    def _terms(self) -> Array:
        terms = [np.eye(len(self._generator))]
        for power in range(1, self._TERMS):
            terms.append(terms[-1] @ self._generator / (self._norm * power))
        return np.reshape(terms, (self._TERMS, -1))

    def __call__(self, years: float) -> Array:
        size, whole = (years - self._years) * self._norm, years * self._norm
        if abs(size) <= 1e-11 * whole:
            return self._found
        # Going back in time magnifies round-off, so it may only add up to a short way.
        onward = self._back - size < 2 and abs(size) < whole
        size, self._back = (size, max(self._back - size, 0.0)) if onward else (whole, 0.0)
        halvings = max(math.frexp(size)[1] + 1, 0)
        found = math.ldexp(size, -halvings) ** np.arange(self._TERMS) @ self._terms
        found = found.reshape(self._found.shape)
        for _ in range(halvings):
            found = self._tidied(found @ found) if size > 0 else found @ found
        self._years, self._found = years, self._tidied(self._found @ found if onward else found)
        return self._found

    def _tidied(self, probabilities: Array) -> Array:
        probabilities[probabilities < self._NEGLIGIBLE] = 0
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        return probabilities
