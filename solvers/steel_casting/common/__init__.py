"""What two or more of the methods, the bounds and `retime` use."""
