"""What becomes of the line's batches in a replan."""
