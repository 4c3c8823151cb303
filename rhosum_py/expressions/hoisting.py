"""The distributive law for the evaluator: a chain of d sums then takes about `d n^2` terms, not `n^d`.

It shares no code with the driver's separation of factors, which the evaluator has to check.
"""

from __future__ import annotations

from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, range_of, subtrees, times


def _factors(tree: Tree) -> list[Tree]:
    """Of a product, and of each finite sum in it those that are free of its index. The rest stay in their sum."""
    if isinstance(tree, Call) and tree.head == "Times":
        return [factor for part in tree.arguments for factor in _factors(part)]
    if not (isinstance(tree, Call) and tree.head == "Sum" and (parts := range_of(tree))):
        return [tree]
    if "Infinity" in subtrees(tree.arguments[1]):
        return [tree]
    inside: list[Tree] = []
    outside: list[Tree] = []
    for factor in _factors(parts[0]):
        (inside if parts[1] in free_symbols(factor) or not free_symbols(factor) else outside).append(factor)
    return [*outside, Call("Sum", (times(*inside), tree.arguments[1]), tree.place)]


def hoisted(tree: Call) -> Tree | None:
    """A multi-sum with each factor in front of the sums on whose index it does not depend; None if it is so already.

    Where the result has a value, the sum has the same. It may have none where a range is empty.
    """
    body = tree.arguments[0] if tree.arguments else 0
    parts = factors_of(body)
    sums = [part for part in parts if isinstance(part, Call) and part.head == "Sum"]
    return times(*_factors(tree)) if any(len(_factors(part)) > 1 for part in sums) else None
