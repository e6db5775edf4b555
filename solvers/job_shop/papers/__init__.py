"""The methods besides `auto`."""
