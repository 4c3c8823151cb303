"""Words: the algebra of indefinite nested sums."""
