"""A multiple series as a single one, which holds wherever it converges absolutely.

The terms whose infinite indices lie n above their lower bounds in all add up to a finite sum c(n), and the series is
the sum of the c(n). A closed form of c(n) may have parts that grow on some of the domain and cancel, as in Appell's F3:

    Sum[x^i y^(n-i)/(i (n-i) Binomial[n,i]), {i,1,n-1}] has (x y/(x+y))^n (S[1,{(x+y)/x},n] + S[1,{(x+y)/y},n])/n.

Their sums to infinity diverge one by one, so they stay under one `Sum`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from rhosum_py.errors import NoClosedFormError
from rhosum_py.expressions.cases import boole
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Formula, Problem
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    free_symbols,
    fresh_name,
    plus,
    range_of,
    ranged,
    replace,
    subtrees,
    times,
)
from rhosum_py.series.domains import Domain
from rhosum_py.series.joint_limits import apart
from rhosum_py.tasks.multiple_series.conditions import on_whole_domain, poles


def by_total_degree(work: Callable[[Problem], Answer], tree: Tree, domain: Domain) -> Iterator[Formula]:
    """A formula on the whole domain, if one is found. A `Sum` in it has a closed form on some part of the domain."""
    taken = {part for part in subtrees(tree) if isinstance(part, str)}
    index = fresh_name("n", taken)
    degrees = _Degrees(_is_power_series if _Degrees(_is_power_series).holds(tree) else lambda *_: True)
    term = normalise(degrees.term(tree, index, {*taken, index}))
    try:
        terms = work(Problem("sum", term, variable=index, start=0))
    except NoClosedFormError:  # their recurrence may still give the generating function
        found = work(Problem("sum", ranged("Sum", term, index, 0, "Infinity")))
        if isinstance(found, Formula) and not found.is_unevaluated:
            yield from filter(None, [on_whole_domain(found, domain)])
        return
    if not isinstance(terms, Formula) or terms.pieces:
        return
    start, first = terms.valid_from or 0, plus(*terms.values.values())
    conditions = [condition for condition in terms.conditions if index not in free_symbols(condition)]

    def summed(closed: Tree) -> Formula:
        found = work(Problem("sum", normalise(plus(first, closed))))
        assert isinstance(found, Formula)
        return Formula(found.result, conditions=tuple(dict.fromkeys([*found.conditions, *conditions])))

    whole = ranged("Sum", terms.result, index, start, "Infinity")
    closed, joint = apart(replace(terms.result, {index: plus(start, index)}), index, domain) or (whole, 0)
    if (found := summed(closed)).is_unevaluated:
        return
    if (wide := on_whole_domain(found, domain)) is None:
        wide, joint = on_whole_domain(summed(0), domain), whole
    if wide is not None:
        own = [*poles([joint], domain), *conditions] if joint != 0 else []
        yield Formula(plus(wide.result, joint), conditions=tuple(dict.fromkeys([*wide.conditions, *own])))


def _is_power_series(body: Tree, index: str) -> bool:
    powers = (part.arguments for part in subtrees(body) if isinstance(part, Call) and part.head == "Power")
    return any(base != -1 and index in free_symbols(exponent) for base, exponent in powers)


class _Degrees(NamedTuple):
    """The degree of a term is the sum of the indices that count, each taken from its lower bound."""

    counts: Callable[[Tree, str], bool]  # for the body and the index of an infinite sum

    def holds(self, tree: Tree) -> bool:
        """Whether an index that counts is in a sum among its terms, its factors and its summands."""
        if not isinstance(tree, Call):
            return False
        if tree.head == "Sum" and (parts := range_of(tree)):
            return (parts[3] == "Infinity" and self.counts(*parts[:2])) or self.holds(parts[0])
        return tree.head in ("Plus", "Times") and any(map(self.holds, tree.arguments))

    def term(self, tree: Tree, degree: Tree, taken: set[str]) -> Tree:
        """The sum of the terms of this degree."""
        if not isinstance(tree, Call) or not self.holds(tree):
            return times(boole(call("Equal", degree, 0)), tree)
        if tree.head == "Plus":
            return plus(*(self.term(part, degree, taken) for part in tree.arguments))
        own = fresh_name("i", taken)
        others, taken = plus(degree, times(-1, own)), {*taken, own}
        if tree.head == "Times":
            first, *more = filter(self.holds, tree.arguments)
            factors = (factor for factor in tree.arguments if not self.holds(factor))
            if not more:
                return times(*factors, self.term(first, degree, taken))
            pair = times(self.term(first, own, taken), self.term(times(*more), others, taken))
            return times(*factors, ranged("Sum", pair, own, 0, degree))
        body, index, low, high = range_of(tree) or (0, "", 0, 0)
        if high != "Infinity" or not self.counts(body, index):
            return ranged("Sum", self.term(replace(body, {index: own}), degree, taken), own, low, high)
        if not self.holds(body):
            return replace(body, {index: plus(low, degree)})
        return ranged("Sum", self.term(replace(body, {index: plus(low, own)}), others, taken), own, 0, degree)
