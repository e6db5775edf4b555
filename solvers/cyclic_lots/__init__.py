"""A flexible job shop that repeats one common cycle: a product wheel."""
