"""Limits at infinity: asymptotic expansions, constants reduced to a basis, and their numerical values."""
