"""Taylor coefficients of nested sums at an integer.

With `f(z) = x^z S[w, z] / (a z + b)^c`, the continuation of the sum of f is `Sum[f(i) - f(i + z), {i, 1, Infinity}]`,
if no product of adjacent weights x exceeds 1 in modulus. So for m > 0 and an integer N >= 0, its Taylor coefficient of
order m at N is

    Sum[f_m(i), {i, 1, N}] - Sum[f_m(i), {i, 1, Infinity}],

where `f_m` is that of f. Below 0 there are poles, which `S(z) = S(z + 1) - f(z + 1)` shows. Near N, `x^z` means
`x^N Abs[x]^(z - N)`: an alternating sum has the continuation from the parity of N, which is the plain sum at N.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import combinations
from math import comb, factorial, prod

from rhosum_py.errors import UnsupportedError
from rhosum_py.expressions.parity import CONTINUED
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.special import s_sum_levels
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    free_symbols,
    fresh_name,
    number,
    plus,
    power,
    ranged,
    replace,
    times,
)

_Level = tuple[Fraction, Fraction, Fraction, int]  # x, a, b and c


def is_continued(tree: Tree, name: str) -> bool:
    """Whether the tree is an S-sum with the symbol in its bound, other than one that is a polygamma function."""
    match tree:
        case Call("S", (int(order), _)) if order > 0:
            return False
        case Call("S", (*_, bound)):
            return name in free_symbols(bound)
    return False


def with_parities(tree: Tree, name: str) -> Tree:
    """For evaluation where the symbol is small: each alternating sum gets the parity of its bound at 0."""
    if not isinstance(tree, Call):
        return tree
    if is_continued(tree, name) and any(isinstance(x, int | Fraction) and x < 0 for x, *_ in s_sum_levels(tree)):
        return Call(CONTINUED, (replace(tree.arguments[-1], {name: 0}), *tree.arguments), tree.place)
    return Call(tree.head, tuple(with_parities(part, name) for part in tree.arguments), tree.place)


def _levels(tree: Call) -> list[_Level]:
    """Refuses a sum for which the formula above does not hold."""
    refusal, levels = f"{excerpt(tree)} cannot be expanded in its bound", []
    for *parts, order in s_sum_levels(tree):
        numbers = [Fraction(part) for part in parts if isinstance(part, int | Fraction)]
        if len(numbers) < 3 or not (numbers[0] and numbers[1] and order):
            raise UnsupportedError(f"{refusal}: that needs rational numbers other than 0 as letters", place=tree.place)
        levels.append((numbers[0], numbers[1], numbers[2], order))
    if any(prod(abs(x) for x, *_ in levels[i:j]) > 1 for i, j in combinations(range(len(levels) + 1), 2)):
        raise UnsupportedError(f"{refusal}: a product of adjacent weights exceeds 1", place=tree.place)
    return levels


def _s_sum(levels: list[_Level], bound: Tree) -> Tree:
    if not levels:
        return 1
    plain = all(abs(x) == 1 for x, *_ in levels)
    orders = [int(x) * c if plain else c for x, _, _, c in levels]
    weights = [] if plain else [call("List", *(number(x) for x, *_ in levels))]
    if all(a == 1 and not b for _, a, b, _ in levels):
        return call("S", *orders, *weights, bound)
    triples = (call("List", number(a), number(b), c) for (_, a, b, _), c in zip(levels, orders, strict=True))
    return call("S", call("List", *triples), *weights, bound)


def stepped_up(tree: Call, whole: int) -> Tree:
    """The sum, whose bound is near an integer, through its value at `bound + 1`."""
    levels, bound = _levels(tree), plus(1, tree.arguments[-1])
    x, a, b, c = levels[0]
    term = times(_power(abs(x), bound), power(plus(number(b), times(number(a), bound)), -c), _s_sum(levels[1:], bound))
    return plus(_s_sum(levels, bound), times(1 if x < 0 and whole % 2 == 0 else -1, term))


def taylor_series(tree: Call, bound: Tree) -> Callable[[int], Tree]:
    """The coefficients of the sum at another bound, which is an integer that is not negative."""
    return partial(_coefficient, _levels(tree), bound)


def _coefficient(levels: list[_Level], bound: Tree, order: int) -> Tree:
    if not order:
        return _s_sum(levels, bound)
    if not levels:
        return 0
    index = fresh_name("i", free_symbols(bound))
    terms = (
        times(_of_term(levels[0], index, step), inner)
        for step in range(order + 1)
        if (inner := _coefficient(levels[1:], index, order - step))
    )
    summand = plus(*terms)
    return plus(ranged("Sum", summand, index, 1, bound), times(-1, ranged("Sum", summand, index, 1, "Infinity")))


def _of_term(level: _Level, index: str, order: int) -> Tree:
    """The Taylor coefficient of `x^z/(a z + b)^c` at the index."""
    x, a, b, c = level
    linear, terms = plus(number(b), times(number(a), index)), []
    for logs in range(order + 1 if abs(x) != 1 else 1):
        step = order - logs
        factor = number((-a) ** step * comb(c + step - 1, step) / factorial(logs))
        terms.append(times(factor, *[call("Log", number(abs(x)))] * logs, power(linear, -c - step)))
    return times(_power(x, index), plus(*terms))


def _power(x: Fraction, exponent: Tree) -> Tree:
    return 1 if x == 1 else power(number(x), exponent)
