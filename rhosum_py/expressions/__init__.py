"""Expression trees: reading, printing and term-by-term evaluation."""
