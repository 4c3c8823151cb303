"""Laurent series in a regulator such as ep: of ring elements, and of summands under their sums."""
