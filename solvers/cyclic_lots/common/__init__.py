"""What two or more of the methods, the bound and `retime` use."""
