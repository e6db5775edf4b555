"""OR-Tools CP-SAT models of the same problems, to compare with."""
