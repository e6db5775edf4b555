"""The request as arrays."""
