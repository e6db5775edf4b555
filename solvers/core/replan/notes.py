"""The warnings of a replan."""

from collections import defaultdict
from collections.abc import Iterable

from solvers.core.wording import listed

MAX_WARNINGS = 200
MAX_NAMED = 100
"""The orders that one warning names."""


class Notes:
    """Orders of which the same is said share one warning."""

    def __init__(self) -> None:
        self._orders: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, sentence: str, orders: Iterable[str] = ()) -> None:
        """With orders, it reads `Orders A and B: sentence`."""
        self._orders[sentence].update(dict.fromkeys(orders))

    def warnings(self) -> list[str]:
        told = [
            f"Order{'s' * (len(orders) > 1)} {listed(orders, most=MAX_NAMED)}: {sentence}" if orders else sentence
            for sentence, orders in self._orders.items()
        ]
        more = len(told) - MAX_WARNINGS
        return told if more <= 0 else [*told[:MAX_WARNINGS], f"{more:,} more warnings of the replan are not listed."]
