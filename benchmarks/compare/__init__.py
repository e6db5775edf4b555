"""`make bench`: `auto`, each paper's methods and CP-SAT, side by side."""
