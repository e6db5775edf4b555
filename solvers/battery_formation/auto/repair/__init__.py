"""The annealing where moves from `start_from` have a price. It works on the plan as it is, batch by batch."""
