"""Parameterized telescoping and its four tactics."""
