"""The checker, which judges any schedule by the rules alone."""
