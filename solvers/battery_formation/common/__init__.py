"""What two or more of the methods, the bound, the checker and `retime` use."""
