"""A series over S-sums that converges on a domain, as S-sums at infinity that converge one by one, and the rest.

With `t^n` put in, the series is a combination of iterated integrals whose coefficients are rational in t. The integrals
are linearly independent over the rational functions (Chen, "Iterated path integrals"). So if the series has no branch
point for `Abs[t] <= 1`, neither has the combination with the coefficients at t = 1. That is the one which summation by
parts leaves, and it has the same sum. Without the words that converge alone it still converges.
"""

from __future__ import annotations

from collections.abc import Iterator

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.elementary import HALF, written
from rhosum_py.constants.polylogs import ratios
from rhosum_py.expressions.tree import Tree, call, free_symbols, fresh_name, plus, ranged, replace, times
from rhosum_py.notation.write.writer import Writer
from rhosum_py.rings.element import Element, Ring
from rhosum_py.rings.nested_sums import HERE, Expansion, Letter, Nested, Word, antidifference, expand, word_element
from rhosum_py.rings.products import Exponential
from rhosum_py.series.domains import Domain
from rhosum_py.series.elements import term_sizes
from rhosum_py.series.limits import constant_factor, moves, s_sum_of
from rhosum_py.series.orthants import Orthant, cones


def apart(term: Tree, index: str, domain: Domain) -> tuple[Tree, Tree] | None:
    """Two trees that add up to the sum from 0 on: series that plainly converge on the domain, and the others as one.

    None unless the terms are S-sums, powers and rational functions, and no power of a number fails to fall.
    """
    closed: list[Tree] = []
    joint: list[Tree] = []
    for reader, element in cones(Orthant(term, (index,))):
        closed.append(replace(reader.writer.write(element), {index: 0}))
        if not reader.bindings:
            continue
        if not _is_polylogarithmic(element, domain):
            return None
        ring = element.ring
        name = fresh_name("k", set(ring.field.parameters))
        writer, words = Writer(ring, {INDEX: name}), _limit_in_words(element)
        closed += _dilogarithms(ring, words, domain)
        rest = ring.zero
        for word, coefficient in words.items():
            if not word:
                closed.append(writer.write(coefficient))
            elif all(_is_small(ring, x, domain) for x in _letters(ring, word)):
                series = ranged("Sum", writer.write(_summand(ring, word)), name, 1, "Infinity")
                closed.append(times(writer.write(coefficient), series))
            else:
                rest += coefficient * _summand(ring, word)
        if rest:
            scale = constant_factor(rest)
            series = ranged("Sum", writer.write(rest * scale**-1), name, 1, "Infinity")
            joint.append(times(writer.write(scale), series))
    return plus(*closed), plus(*joint)


def _is_polylogarithmic(element: Element, domain: Domain) -> bool:
    atoms = (atom for atom in element.atoms() if atom.variables and not isinstance(atom, Exponential))
    poles = (factor for value in element.terms.values() for factor in value.denominator if 1 in factor.variables)
    if not all(isinstance(atom, Nested) and s_sum_of(element.ring, atom.word) for atom in atoms):
        return False
    bases = (written(scale.base) for item in element.terms.items() for scale in term_sizes(element.ring, *item, 1))
    return all(pole.degree(1) == 1 for pole in poles) and all(
        free_symbols(base) or domain.is_small(base) for base in bases
    )


def _limit_in_words(element: Element) -> Expansion:
    """The words of the partial sums from 1 on whose coefficients are constant."""
    ring = element.ring
    partial_sums = antidifference(ring, expand(ring, element.substitute({1: HERE})))
    constants = (
        (word, Element(ring, {shape: value for shape, value in c.terms.items() if not moves(shape, value)}))
        for word, c in partial_sums.items()
    )
    return {word: c for word, c in constants if c}


def _summand(ring: Ring, word: Word) -> Element:
    return word[0].element * word_element(ring, word[1:])


def _letters(ring: Ring, word: Word) -> list[Rational]:
    found = s_sum_of(ring, word)
    assert found is not None
    return ratios(found[0])


def _is_small(ring: Ring, x: Rational, domain: Domain) -> bool:
    return domain.is_small(written(ring.scalar(x)))


def _dilogarithms(ring: Ring, words: Expansion, domain: Domain) -> Iterator[Tree]:
    """Takes out pairs of words by the five-term relation: for small a and b, and `1/z = 1/a + 1/b`,

    S[1,1,{z,a/z},Infinity] + S[1,1,{z,b/z},Infinity] = 2 PolyLog[2,a] + 2 PolyLog[2,b] - PolyLog[2,a+b-a b].
    """
    plain = {tuple(_letters(ring, word)): word for word in words if len(word) == 2 and all(map(_is_first_power, word))}
    for (z, a), word in plain.items():
        if z == a or word not in words or not _is_small(ring, a, domain) or _is_small(ring, z, domain):
            continue
        b = a * z / (a - z)
        if (other := plain.get((z, b))) and words.get(other) == words[word] and _is_small(ring, b, domain):
            c = words.pop(word) * (HALF if a == b else 1)
            words.pop(other, None)
            first, second, both = (call("PolyLog", 2, written(ring.scalar(x))) for x in (a, b, a + b - a * b))
            yield times(written(c), plus(times(2, first), times(2, second), times(-1, both)))


def _is_first_power(letter: Letter) -> bool:
    return letter.linear == HERE and letter.fraction.order == 1
