"""Exact arithmetic on FLINT: the only package that imports it."""
