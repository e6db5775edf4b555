"""From one plan to the next: the new request, and what has changed."""
