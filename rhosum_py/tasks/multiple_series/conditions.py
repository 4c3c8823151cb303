"""The conditions of an answer, held against the domain of its series."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.expressions.conditions import is_disc
from rhosum_py.expressions.problem import Answer, Formula, Recurrence
from rhosum_py.expressions.sampling import has_sample
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, range_of, subtrees, times
from rhosum_py.problems.conditions import pole_conditions
from rhosum_py.series.analytic import Analytic, is_circular
from rhosum_py.series.domains import Domain

Found = TypeVar("Found", bound=Answer)


def _unimplied(found: Answer, domain: Domain) -> Iterator[Call]:
    """The conditions on moduli that do not plainly follow from the domain."""
    known = [_moduli(condition) for condition in domain.conditions()]
    for condition in found.conditions:
        if isinstance(condition, Call) and is_disc(condition) and not any(_moduli(condition) <= own for own in known):
            size = condition.arguments[0]
            if not (isinstance(size, Call) and size.head == "Abs" and domain.is_small(size.arguments[0])):
                yield condition


def _moduli(condition: Tree) -> Counter[Tree]:
    """The terms of a sum of moduli that is below 1."""
    match condition:
        case Call("Less", (Call("Plus", terms), 1)):
            return Counter(terms)
        case Call("Less", (size, 1)):
            return Counter([size])
    return Counter([condition])


def left_out(found: Answer, domain: Domain) -> Tree | None:
    """A condition for some points of the domain that the answer leaves out; None if none are found."""
    opposites = [call("Greater", *condition.arguments) for condition in _unimplied(found, domain)]
    for condition in filter(_is_interval, found.conditions):
        if isinstance(condition, Call) and condition.arguments[0] in domain.symbols:
            opposites.append(call("Less" if condition.head == "Greater" else "Greater", *condition.arguments))
    return next((own for own in opposites if has_sample([*domain.conditions(), own])), None)


def _is_interval(condition: Tree) -> bool:
    match condition:
        case Call("Less" | "Greater", (str(), end)):
            return not free_symbols(end)
    return False


def within(found: Found, domain: Domain) -> Found:
    """With the domain among its conditions, and without those that it implies."""
    others = (condition for condition in found.conditions if not is_disc(condition))
    return replace(found, conditions=(*domain.conditions(), *_unimplied(found, domain), *others))


def continued(found: Found, domain: Domain) -> Found | None:
    """With the domain for its conditions on the bases, if they leave an open part of that, and it is analytic.

    A real open part will do. The values of the bases that stay excluded are the poles of the answer.
    """
    own = [part for part in found.conditions if not free_symbols(part).isdisjoint(domain.symbols) or is_disc(part)]
    narrow = [part for part in own if not (isinstance(part, Call) and part.head == "Unequal")]
    if not all((is_disc(part) or _is_interval(part)) and free_symbols(part) <= domain.symbols for part in narrow):
        return None
    trees = [found.result, *found.values.values()] if isinstance(found, Formula) else []
    trees += [*found.coefficients, found.rhs, *found.initial_values.values()] if isinstance(found, Recurrence) else []
    analytic = Analytic(domain, all(is_disc(part) and is_circular(part) for part in narrow))
    if not analytic.continues(call("List", *trees)) or not has_sample([*domain.conditions(), *narrow]):
        return None
    others = [part for part in found.conditions if part not in narrow]
    if isinstance(found, Formula):
        others = [*poles(trees, domain), *(part for part in others if not _is_in_bases(part, own, domain))]
    return replace(found, conditions=tuple(dict.fromkeys([*domain.conditions(), *others])))


def _is_in_bases(condition: Tree, own: list[Tree], domain: Domain) -> bool:
    return condition in own and free_symbols(condition) <= domain.symbols


def poles(trees: list[Tree], domain: Domain) -> list[Tree]:
    """Inequations for the poles that the trees, their summands and the factors of the series have in the domain."""
    summands = [parts[0] for tree in trees for part in subtrees(tree) if (parts := range_of(part))]
    excluded, ring = Assumptions(), domain.reader.ring
    others = []
    for condition in pole_conditions([*trees, *summands, *domain.constants], domain.symbols):
        assert isinstance(condition, Call)
        if free_symbols(condition) <= domain.parameters:
            difference = domain.reader.read(plus(condition.arguments[0], times(-1, condition.arguments[1])))
            if (value := difference.as_rational()) is None:
                others.append(condition)
            else:
                excluded.assume_nonzero(ring, value)
    return [part for part in (*excluded.conditions(), *others) if not domain.excludes(part)]


def on_whole_domain(found: Formula, domain: Domain) -> Formula | None:
    """The formula with the domain for its conditions, if it holds there."""
    return continued(found, domain) or (within(found, domain) if left_out(found, domain) is None else None)
