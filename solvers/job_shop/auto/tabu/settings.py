"""The tuning numbers of tabu search and its population."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TabuSettings:
    most_nodes: int = 200_000
    """Steps, and two for each link between orders. An iteration takes time in proportion."""
    most_options: int = 2_000_000
    """Pairs of a step and a machine that it may use. The graph lists each."""
    patience: int = 5000
    """A search ends after so many iterations without a gain."""
    arc_tenures: tuple[int, ...] = (5, 4, 7)
    """An arc may not be turned back for one to two times so many iterations.

    Each search draws one of these, and of the next three. The first search, a large shop's only one, takes the first.
    """
    machine_tenures: tuple[int, ...] = (5, 10)
    """The same for a step's return to the machine that it left."""
    step_tenures: tuple[int, ...] = (3, 1, 6)
    """The same for its next move to any other machine."""
    work_prices: tuple[float, ...] = (4.0, 0.0, 0.25, 0.5, 1.0, 2.0)
    """What a unit of added work counts for in a move's estimate. Where all machines are busy, high is better."""
    population: int = 30
    filling_share: float = 0.15
    """After this share of the budget, the population stays at the size that it has.

    If the first search alone takes longer there is none, and each search goes on from the best plan of the last.
    """
    least_distance: float = 0.4
    """At the start, as a share of the first members' mean distance. Of two that are closer, the worse one goes."""
    blends: float = 0.5
    """The share of children that are a blend."""
    parent_share: tuple[float, float] = (0.3, 0.7)
    """The least and most that a child takes from its first parent."""
    machine_noise: float = 0.2
    """In a fresh plan, a machine that is slower by this share may still be chosen."""
    slope_noise: float = 0.5
    """Of the routes' order in a fresh plan, in standard deviations of their slope index."""
    least_stagger: float = 0.3
    """Their starts are spread over at least this share of the greatest load."""
    offer_every: int = 500
    """The least iterations between offers, each of which times the whole plan again."""
    slice_nodes: int = 1_000_000
    """The first slice has this many iterations, divided by the nodes."""

    def __post_init__(self) -> None:
        if self.patience < 1 or self.population < 2:
            raise ValueError(f"patience {self.patience} is below 1, or population {self.population} is below 2")
