"""Symbolic summation in difference rings."""
