"""Parallel lines with changeovers, ranks and batch sizes, after Karimi-Nasab, Haddad, Feili and Babaie (2013)."""
