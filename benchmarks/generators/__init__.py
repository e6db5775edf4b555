"""Seeded random problems, after each paper's recipe."""
