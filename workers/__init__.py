"""Claim a job, solve it, save it."""
