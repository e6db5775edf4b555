"""The search tree, which proves optima and fronts."""
