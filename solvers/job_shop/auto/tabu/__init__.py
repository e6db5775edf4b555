"""The specialist for the makespan: tabu search on the critical path, inside path relinking."""
