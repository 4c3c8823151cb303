"""Multiple series of the kind of Appell's F1 and F2, summed along their diagonals.

Two indices i and j *merge* if the summand joins them only through `i + j`, and its Gamma functions grow like 1 or like
`Binomial[i + j, i]`. Up to powers of the indices its terms are then bounded by `Abs[x]^i Abs[y]^j`, or by that times
the binomial. So the terms with `i + j = n` add up to at most `r^n` times a power of n, with r the larger of `Abs[x]`
and `Abs[y]`, or their sum. The index n may merge with a further one. Where the last r is below 1, the series converges
absolutely and locally uniformly in its parameters, and may be summed by n. Its terms are then finite convolutions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, permutations, product
from math import lcm, prod

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.hermite import partial_fractions
from rhosum_py.algebra.linear import Linear, Terms
from rhosum_py.algebra.numbers import magnitude, sign
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import integer_roots
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.elementary import written
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    free_symbols,
    plus,
    ranged,
    replace,
    times,
)
from rhosum_py.rings.element import Element, Monomial
from rhosum_py.rings.nested_sums import Nested
from rhosum_py.rings.products import Exponential, Product
from rhosum_py.series.domains import by_power_counting
from rhosum_py.series.orthants import orthant, read_term

_MOST_INDICES, _MOST_ORDERED, _LONGEST_BLOCK = 5, 3, 12


def by_diagonals(tree: Tree, integers: Collection[str], regulator: str | None, assumptions: Assumptions) -> Tree:
    """Rearranges each outermost series of this kind, and assumes its domain.

    The other `integers` may stand only in rational factors: a Gamma function of them may end the series.
    """
    if isinstance(tree, Call) and tree.head in ("Plus", "Times", "Power"):
        parts = tuple(by_diagonals(part, integers, regulator, assumptions) for part in tree.arguments)
        return Call(tree.head, parts, tree.place)
    body, indices = series = orthant(tree, splits=False)
    if not 2 <= len(indices) <= _MOST_INDICES or (found := read_term(series)) is None:
        return tree
    reader, summand = found
    for order in permutations(indices) if _joins(summand) and not _may_end(summand, integers) else ():
        groups = _domain(summand, [reader.bindings[index] for index in order])
        if groups and all(_may_be_small(group, regulator) for group in groups):
            for group in groups:
                if any(free_symbols(written(base)) for base in group):
                    assumptions.assume_small_sum(group)
            return _rearranged(body, order)
    return tree


def rearrangements(tree: Tree, integers: Collection[str]) -> Iterator[Tree]:
    """Other forms of an absolutely convergent series: in blocks, in partial fractions, and in each order."""
    body, indices = series = orthant(tree)
    if not 2 <= len(indices) <= _MOST_ORDERED or (found := read_term(series)) is None:
        return
    reader, summand = found
    if _may_end(summand, integers):
        return
    blocks = _blocks(reader, summand)
    if len(blocks) > 1 and len(indices) == 2 and (parts := _in_partial_fractions(max(indices), reader, summand)):
        yield parts
    yield from (_in_blocks(body, block) for block in blocks if prod(block.values()) > 1)
    yield from (_nested(body, order) for order in permutations(indices))


def _blocks(reader: ConstantReader, summand: Element) -> list[dict[str, int]]:
    """For each direction of the poles that join indices, the lengths of the blocks in which its slopes are equal."""
    found = []
    for pole in (factor.affine for value in summand.terms.values() for factor in value.denominator if factor.affine):
        slopes = {index: abs(pole.coefficient(min(form.variables))) for index, form in reader.bindings.items()}
        moving = list(filter(None, slopes.values()))
        block = {index: lcm(*moving) // slope if slope else 1 for index, slope in slopes.items()}
        found += [block] * (len(moving) > 1 and block not in found and prod(block.values()) <= _LONGEST_BLOCK)
    return found


def _in_blocks(body: Tree, block: dict[str, int]) -> Tree:
    steps = ([plus(rest, times(length, index)) for rest in range(length)] for index, length in block.items())
    return _nested(plus(*(replace(body, dict(zip(block, own, strict=True))) for own in product(*steps))), list(block))


def _in_partial_fractions(outer: str, reader: ConstantReader, summand: Element) -> Tree | None:
    """A double series as one for each direction of its poles, and the first rows, in which two poles may meet."""
    ring, parts = summand.ring, dict[Fraction | None, Element]()
    for shape, value in summand.terms.items():
        for pole, weight in partial_fractions(value, 1).items():
            form = pole.factor and pole.factor.affine
            direction = Fraction(form.coefficient(2), form.coefficient(1)) if form else None
            parts[direction] = parts.get(direction, ring.zero) + ring.term(*shape, pole.value(ring.field, 1) * weight)
    before, after = (
        {factor for part in own for value in part.terms.values() for factor in value.denominator}
        for own in ([summand], parts.values())
    )
    if any(factor.variables != {2} for factor in after - before):
        return None
    start = max(
        [0, *(root + 1 for factor in after - before for root in integer_roots(Rational.of(ring.field, factor), 2))]
    )
    if start > _LONGEST_BLOCK or any(form.constant < 0 for form in reader.region.inequalities()):
        return None
    inner, single = min(reader.bindings), dict.fromkeys(reader.bindings, 1)
    rows = (_nested(replace(reader.writer.write(summand), {outer: row}), [inner]) for row in range(start))
    terms = ((replace(reader.writer.write(part), {outer: plus(start, outer)}), part) for part in parts.values())
    return plus(*rows, *(_in_blocks(term, [*_blocks(reader, part), single][0]) for term, part in terms))


def absolute_rearrangements(tree: Tree, integers: Collection[str], assumptions: Assumptions) -> Iterator[Tree]:
    """Those of a series whose terms fall like powers, the diagonals first. Its absolute convergence is assumed."""
    series = orthant(tree)
    if (others := list(rearrangements(tree, integers))) and by_power_counting(series, assumptions):
        yield normalise(_rearranged(series.term, series.indices))
        yield from others


def _nested(body: Tree, indices: Sequence[str]) -> Tree:
    for index in indices:
        body = ranged("Sum", body, index, 0, "Infinity")
    return normalise(body)


def _may_end(summand: Element, integers: Collection[str]) -> bool:
    slots = {slot for name, slot in summand.ring.field.parameters.items() if name in integers}
    values = (
        atom.monic if isinstance(atom, Product) else atom.base
        for atom in summand.atoms()
        if isinstance(atom, Product | Exponential)
    )
    return any(value.variables & slots for value in values)


def _forms(summand: Element) -> Iterator[Terms | None]:
    """The linear forms in the indices on which the summand depends; None for any other dependence."""
    for factor in (factor for value in summand.terms.values() for factor in value.denominator):
        if not factor.variables.isdisjoint(summand.ring.field.integers):
            slopes = {name: slope for name, slope in (factor.affine or Linear()).terms if factor.field.is_integer(name)}
            yield tuple((name, 1) for name in slopes) if len(set(slopes.values())) == 1 else None
    for atom in (atom for atom in summand.atoms() if atom.variables and not isinstance(atom, Exponential)):
        if isinstance(atom, Nested) and all(_is_harmonic(letter.units) and letter.linear for letter in atom.word):
            yield atom.argument.terms
        else:
            yield atom.bound.terms if isinstance(atom, Product) and atom.factor.affine is not None else None


def _is_harmonic(units: Monomial) -> bool:
    return all(atom.period for atom, _ in units)


def _joins(summand: Element) -> bool:
    return any(form is not None and len(form) > 1 for form in _forms(summand))


def _domain(summand: Element, indices: Sequence[Linear]) -> list[list[Element]] | None:
    """Groups of bases whose moduli must add up to less than 1, if the indices merge in this order."""
    ring, totals = summand.ring, [indices[0]]
    for index in indices[1:]:
        totals.append(totals[-1].plus(index))
    if not set(_forms(summand)) <= {form.terms for form in (*indices, *totals)}:
        return None
    found: dict[tuple[Element, ...], None] = {}
    for units in {tuple(item for item in units if item[0].variables): None for units, _ in summand.terms}:
        gammas, bases = Counter[Linear](), dict.fromkeys(indices, ring.one)
        for atom, count in units:
            if isinstance(atom, Exponential):
                bases[Linear.variable(atom.variable)] *= atom.base**count
            elif isinstance(atom, Product):
                gammas[atom.bound] += count * atom.factor.degree(INDEX)
        groups: list[tuple[Element, ...]] = [(bases[indices[0]],)]
        for earlier, index, total in zip(totals, indices[1:], totals[1:], strict=False):
            if gammas[earlier] != gammas[index] or gammas[index] not in (0, -1):
                return None
            groups = [(*group, bases[index]) for group in groups] if gammas[index] else [*groups, (bases[index],)]
            gammas[total] += gammas[index]
        if gammas[totals[-1]]:
            return None
        found |= dict.fromkeys(groups)
    return list(map(list, found))


def _may_be_small(group: list[Element], regulator: str | None) -> bool:
    trees = list(map(written, group))
    numbers = plus(*(call("Abs", tree) for tree in trees if not free_symbols(tree)))
    return regulator not in free_symbols(plus(*trees)) and sign(magnitude(Evaluator({}).function(numbers)()) - 1) == -1


def _rearranged(body: Tree, indices: Sequence[str]) -> Tree:
    """Each index after the first stands for the total up to it."""
    steps = {index: plus(index, times(-1, earlier)) for earlier, index in pairwise(indices)}
    tree = replace(body, steps)
    for index, high in zip(indices, (*indices[1:], "Infinity"), strict=True):
        tree = ranged("Sum", tree, index, 0, high)
    return tree
