"""Sequences that are carried by their recurrences."""
