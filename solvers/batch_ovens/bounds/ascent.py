"""Lagrangian bounds. Any prices give a valid bound, and the volume algorithm looks for the best.

See Barahona and Anbil (2000). It steps from the best prices so far along a running mean of the subgradients.
"""

from collections.abc import Iterator
from typing import Protocol

from solvers.core.jit import Floats

PATIENCE = 10
"""Steps without a better bound before the stride shrinks."""


class Relaxation(Protocol):
    prices: Floats
    """The best so far. None is negative."""
    scale: Floats
    """By price, how far it moves for a unit of slope."""

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at these prices, which it may normalise in place, and its slope."""


def ascend(relaxation: Relaxation, known: float) -> Iterator[float]:
    """Yield the best bound after each step, until steps are too small to matter. `known` is a plan's objective."""
    best, direction = relaxation.evaluate(relaxation.prices)
    stride, failures, memory = 0.1, 0, 0.1
    while stride > 1e-4 and best < known:
        yield best
        free = direction * ((relaxation.prices > 0) | (direction > 0))
        step = free * relaxation.scale
        if (norm := float(step @ free)) <= 0:
            break
        prices = (relaxation.prices + stride * (known - best) / norm * step).clip(0)
        value, slope = relaxation.evaluate(prices)
        direction += memory * (slope - direction)
        if value > best:
            best, relaxation.prices, failures = value, prices, 0
            stride = min(2.0, stride * 1.1) if slope @ step >= 0 else stride
        elif (failures := failures + 1) == PATIENCE:
            stride, failures, memory = stride * 0.66, 0, max(0.005, memory * 0.8)
    yield best
