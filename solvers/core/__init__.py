"""What all plant models share."""
