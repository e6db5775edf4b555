"""What `auto` runs for how long, and how hot.

Temperatures are multiples of what it costs to delay an average order by an average batch.
"""

from typing import NamedTuple

from solvers.battery_formation.auto.moves import MoveSettings
from solvers.battery_formation.auto.repair.moves import RepairMoves
from solvers.battery_formation.exact.branch_and_bound import BranchAndBoundSettings
from solvers.core.objective import BlendSettings


class Anneal(NamedTuple):
    """One phase of simulated annealing."""

    share: float
    """Of the time that is left when it begins."""
    first: float
    """Its first temperature."""
    last: float
    """Its last, at which little moves any more."""


class Restarts(NamedTuple):
    """Anneals from the first plan that compete."""

    most: int
    each: Anneal
    """Its share is that of all together, with the probe."""
    then: Anneal
    """The long anneal of the winner, from a temperature at which it keeps its outline."""


class TieSettings(NamedTuple):
    """A round of the search on ties anneals the plant time, and then the flow time."""

    blend: BlendSettings = BlendSettings(objective=1e6)
    """Tardiness is priced so that no saved charge pays for it."""
    lenient_blend: BlendSettings = BlendSettings(objective=1.0)
    """It lets an anneal pass through late plans, which helps where due dates are tight."""
    moves: MoveSettings = MoveSettings(exchange=0.4, moves_fade=0.0, temperature_fade=0.0)
    """A minute counts alike all along the plan."""
    lenient: Anneal = Anneal(0.45, 1.0, 0.03)
    """It goes first, but only after a proof: a plan that had tardiness to trade would seldom get it back."""
    plant_time: Anneal = Anneal(0.6, 0.3, 0.01)
    """The temperatures of these two are multiples of an average batch's length."""
    flow_time: Anneal = Anneal(1.0, 2.0, 0.05)
    """Its temperatures are multiples of the blend's price for delaying an average order by that length."""
    most_share: float = 0.15
    """Of the budget, without a proof. It is less where batches are late, or charging takes little time."""
    least_share: float = 0.002
    first_steps: int = 2000
    """Of the first round after a proof, with `iterations`."""
    tree_share: float = 0.75
    """Of each round, on a tiny plant."""


class RepairSettings(NamedTuple):
    """Where moves from `start_from` have a price."""

    moves: RepairMoves = RepairMoves()
    rounds: int = 20
    """They share the budget equally. Many short ones leave a local optimum more often than a few long ones."""
    heats: tuple[float, ...] = (0.02, 0.1, 0.2, 0.05, 0.1)
    """The rounds' first temperatures in turn, in move costs. When hotter, few batches find their places again."""
    small_heats: tuple[float, ...] = (0.1, 0.3, 1.0, 3.0)
    small_up_to: int = 12
    """The most batches with which they do."""
    least_first: float = 3.0
    """A move cost counts there as at least so many delays of an average order by an average batch."""
    last: float = 0.03
    """The last temperature, as a share of the first."""
    tie_temperature: float = 0.1
    """At the start of a round, in lengths of an average batch."""
    afresh_gain: float = 0.15
    """What a fresh search is expected to gain over a repair, as a share of the objective that both begin with."""
    afresh_share: float = 0.6
    """Of the budget."""


class AutoSettings(NamedTuple):
    moves: MoveSettings = MoveSettings()
    branch_and_bound: BranchAndBoundSettings = BranchAndBoundSettings()
    ties: TieSettings = TieSettings()
    repair: RepairSettings = RepairSettings()

    probe: Anneal = Anneal(0.02, 2.0, 0.5)
    """It gives an early plan, and measures the speed."""
    restarts: Restarts = Restarts(10, Anneal(0.45, 5.0, 0.6), Anneal(0.7, 2.5, 0.4))
    restart_moves: int = 30
    """The fewest moves worth a restart, for each pair of batches."""
    small_up_to: int = 24
    """The most batches of a small plan. There every anneal chooses baths and the unloading order."""
    small_restarts: Restarts = Restarts(20, Anneal(0.7, 3.0, 0.1), Anneal(0.7, 1.0, 0.1))
    """A small plan soon freezes, so it gains more from another restart than from slower cooling."""
    without_restarts: Anneal = Anneal(0.7, 4.0, 0.4)
    """The long anneal, where there was no time for two restarts."""
    large_from: int = 251
    """The number of batches from which a plan is large. It has no restarts."""
    large: Anneal = Anneal(0.7, 16.0, 2.5)
    """The long anneal of a large plan, where a delay reaches more orders and so costs more."""
    final: Anneal = Anneal(0.7, 1.5, 0.5)
    """It follows the long anneal. Its temperatures are multiples of that one's last."""
    polish: Anneal = Anneal(1.0, 0.5, 0.1)
    """The last anneal, in the same multiples. It chooses baths and the unloading order at any size."""

    free_flow: float = 1.02
    """A line flows freely if its first plan takes at most this many times its work at the bottleneck."""
    free_flow_scale: float = 0.1
    """On such a line no blocking has to be shaken out, and every other restart is colder by this factor."""

    turns: tuple[float, ...] = (0.002, 0.02, 0.1, 0.4, 1.0)
    """On a tiny plant, annealing and branch and bound take turns up to these shares of the budget."""
    annealing_share: float = 0.25
    """Of each such turn."""
