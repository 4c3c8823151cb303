"""The driver: from a definite multi-sum to a checked answer."""
