"""Routings through work centres, with shared tools and crews."""
