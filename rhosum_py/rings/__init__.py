"""Difference rings of products and nested sums, and the complete reduction in them."""
