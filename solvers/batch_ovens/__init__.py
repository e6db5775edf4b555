"""Batch ovens of different capacities, after Jia, Li, Wen and Li (2015)."""
