"""What becomes of the line's batches in a replan."""

from solvers.battery_formation.carry_over.batches import FormationCarryOver

CARRY_OVER = FormationCarryOver
