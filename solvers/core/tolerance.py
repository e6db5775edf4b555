"""How closely the rules must hold."""

EPS = 1e-6
"""What the checkers forgive."""

SLACK = 1e-7
"""What the searches allow themselves, so that rounding never carries them past `EPS`."""


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than `EPS` and the rounding of numbers that large."""
    return value - limit > EPS + 1e-15 * abs(value)


def differs(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def meets(objective: float, bound: float) -> bool:
    """Whether a lower bound proves an objective optimal."""
    return objective - bound <= 1e-7 * abs(objective) + 1e-12
