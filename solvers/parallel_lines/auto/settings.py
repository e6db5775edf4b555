"""The tuning numbers of annealing and of ruin and recreate."""

from dataclasses import dataclass

from solvers.parallel_lines.auto.state import Fall


@dataclass(frozen=True)
class Cooling:
    """A cycle starts the hotter the longer it is, since a short one could not repair much disorder."""

    steps_per_pair: int
    """A cycle gains little from more steps than this for each pair of orders. Another cycle gains more."""
    uphill_per_step: float
    """The first uphill rate is this times the cycle's steps per order, but within `first_uphill`."""
    first_uphill: tuple[float, float]
    fall: tuple[float, float]
    """The least and greatest factor by which the rate falls, which is the steps per order over `steps_per_fall`."""
    steps_per_fall: float = 300
    """Where few orders are late, the last gains come only in the cold, which a long cycle has time for."""

    def uphill(self, steps_per_order: float) -> Fall:
        first = min(self.first_uphill[1], max(self.first_uphill[0], self.uphill_per_step * steps_per_order))
        return first, first / min(self.fall[1], max(self.fall[0], steps_per_order / self.steps_per_fall))


@dataclass(frozen=True)
class SearcherSettings:
    annealing_for_makespan: Cooling = Cooling(1000, 4e-7, first_uphill=(0.0003, 0.02), fall=(50, 50))
    annealing_for_order_costs: Cooling = Cooling(1000, 3e-5, first_uphill=(0.002, 0.06), fall=(40, 120))
    annealing_with_move_cost: Cooling = Cooling(20, 1e-6, first_uphill=(0.0005, 0.02), fall=(20, 20))
    """Short and cool, since few orders that leave their places find them again."""
    lone_line_steps_per_pair: int = 50
    """Under due dates a lone line settles quickly into a deep local optimum, so many short cycles are better."""
    recreating_for_makespan: Cooling = Cooling(300, 1e-5, first_uphill=(0.002, 0.015), fall=(20, 20))
    recreating_for_order_costs: Cooling = Cooling(60, 2e-4, first_uphill=(0.005, 0.1), fall=(15, 15))
    longest_line_for_makespan: int = 120
    longest_line_for_order_costs: int = 25
    """With more orders a line, a step of ruin and recreate takes too long. Under order costs it times the line
    for each gap that ranks allow, so with four equal ranks a line may be twice as long."""
    first_temperature: float = 0.1
    """As a share of the objective and changeover time per order."""
    crowd: tuple[float, float] = (0.5, 0.05)
    """In a weighted sum, the makespan is priced as the mean end of the latest lines, which is less of a plateau. They
    are the first share of all lines as a cycle begins, and the second as it ends."""
    load_share: tuple[float, float] = (0.5, 0.05)
    """Likewise, the share of that price which falls on the lines' mean load instead."""
    least_gain: float = 1e-4
    """The share of a fractional makespan that is worth aiming for."""
    time_price: float = 0.05
    """A unit of line time costs this share of what a late order pays for it, on average."""
    surcharge: float = 0.35
    """A high temperature scatters campaigns, and a hurried cycle cannot gather them again. So while it is hot, line
    time costs more, in step with the weight that is late on a line."""
    hurried_steps_per_order: int = 3000
    """The surcharge shrinks in a longer cycle, which would otherwise end with too few changeovers."""
    long_cycle: float = 0.3
    """As a share of the budget. In a longer one, threads cannot wait for the next cycle to share their plans."""
    settled: float = 0.6
    lead: float = 0.003
    """From `settled` of the way through a long cycle, a thread that is this far behind takes up the incumbent."""
    first_clash_price: float = 3
    """Of a unit of time, as a multiple of what a unit of delay costs otherwise."""
    clash_price_factors: tuple[float, float] = (0.85, 1.2)
    """That price rises after each slice that ends with more clashes than are allowed, and falls after any other."""
    clashing_share: float = 0.6
    clashes_until: float = 0.8
    """That share of the pins may clash as a cycle begins, and none from this far through it. A price that kept all of
    many pins clear throughout would let little work change gaps."""
    few_pins: int = 20
    """So many are left out of that share. A search among few pins does better to keep them all clear."""
    cycle_among_pins: float = 0.3
    """Of a full cycle. Pins make deep local optima, so several short cycles are better than a long one."""
    bridge_price: float = 1000
    """A pin may need a free run as a bridge from the pin before. Few orders will do, and one that is lost is hard to
    find again, so a clash there costs so many times more."""
    clash_price_range: tuple[float, float] = (1e-2, 1e9)
    """As multiples of the first."""
