"""What becomes of a melt shop's plan in a replan. A cast that has begun is kept going for as long as it can be fed."""
