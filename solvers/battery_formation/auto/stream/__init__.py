"""Annealing on the true timing of the whole plan, with each type's orders as a queue that flows through the loads."""
