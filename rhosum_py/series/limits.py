"""Limits of ring elements, and sums to infinity of those that have no other integer variable inside.

The *finite part* of an element is the constant term of its asymptotic series. Most terms are seen to be negligible
from their sizes, and are never expanded.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.algebra.radicals import square_root
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.chains import Letters
from rhosum_py.constants.elementary import Placeholder
from rhosum_py.constants.polylogs import is_plain, is_reduced, plain_sums, ratios, sum_letter
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.constants.single_sums import NotReduced
from rhosum_py.constants.trigonometric import with_bernoulli_polynomials, with_inverse_tangents, with_logarithms
from rhosum_py.expressions.tree import fresh_name, ranged
from rhosum_py.holonomic.sequences import SequenceTerm
from rhosum_py.holonomic.systems import has_sum_members
from rhosum_py.notation.write.writer import Writer
from rhosum_py.polyhedra.regions import Cone, Obstacle, Region
from rhosum_py.rings.element import Atom, Element, Ring, Shape, remembered, split
from rhosum_py.rings.nested_sums import HERE, Expansion, Letter, Nested, Word, antidifference, contract, word_element
from rhosum_py.rings.products import Exponential, exponential
from rhosum_py.rings.transcendentals import constant
from rhosum_py.rings.values import require_finite, value_at
from rhosum_py.series.analysis import Analysis, Undetermined, substituted, with_enough_terms
from rhosum_py.series.asymptotic import Scale, unit_scale
from rhosum_py.series.binomial import binomial_series
from rhosum_py.series.elements import (
    WordConstant,
    in_tails,
    leading_coefficients,
    series_of,
    tail_sizes,
    term_sizes,
    word_constant,
    word_sizes,
)
from rhosum_py.series.exponential import exponential_series
from rhosum_py.series.fourier import fourier_series
from rhosum_py.series.hypergeometric import classical_sum
from rhosum_py.series.over_roots import over_roots
from rhosum_py.words.algebra import first_lyndon_factor


class Limits(Analysis):
    """For a variable that comes after those of the region, or for the index.

    `definite` gives the finite part of the sum, from 1 on, of an element in the index and other integer variables.
    """

    def __init__(
        self, ring: Ring, region: Region, assumptions: Assumptions, definite: Callable[[Element], Element] | None = None
    ) -> None:
        taken = set(ring.field.parameters)
        self.index, self._definite = fresh_name("k", taken), definite
        names = {slot: fresh_name(f"n{slot}", taken) for slot in range(1, region.cone.next_variable)}
        super().__init__(Writer(ring, {**names, INDEX: self.index}), region, assumptions)

    def converges(self, summand: Element, variable: int) -> bool:
        """Whether the sum of the terms converges."""
        rest = self._significant(summand, variable, 1)
        return not rest or with_enough_terms(
            lambda n: self.tends_to_zero(series_of(rest, variable, n).antidifference(n))
        )

    def vanishes(self, element: Element, variable: int) -> bool:
        """Whether the element tends to zero."""
        rest = self._significant(element, variable, 0)
        return not rest or with_enough_terms(lambda length: self.tends_to_zero(series_of(rest, variable, length)))

    def _significant(self, element: Element, variable: int, margin: int) -> Element:
        """Without the terms that plainly tend to zero even when they are multiplied by `variable^margin`.

        Before anything is assumed of the others, they are written in tails: then a growing factor times the limit
        of a sum cancels exactly, if it does.
        """

        def is_negligible(scale: Scale, top: int, assume: bool) -> bool:
            rate = self.growth(scale, assume)
            return rate < 0 or (not rate and self.decays(scale, top + margin, assume=False))

        element = self._regular(element, variable)
        self.assume_real_angles(element, variable)
        rest = self._without(partial(is_negligible, assume=False), element, variable)
        grows = (self.growth(scale, False) > 0 for term in rest.terms.items() for scale in self._sizes(*term, variable))
        if any(grows):
            rest = rest.mapped(self.ring.scalar, lambda atom: self._in_tails(atom, variable))
        return self._without(partial(is_negligible, assume=True), rest, variable)

    def assume_real_angles(self, element: Element, variable: int) -> bool:
        """`E^(I k t)` beside `E^(-I k t)` is bounded only for a real t. Returns whether there is such a pair."""
        if not self.ring.adjoined:
            return False
        scales = {
            scale: None for term in element.terms.items() for scale in self._sizes(*term, variable) if not scale.d
        }
        waves = [wave for scale in scales if (wave := self.wave(scale.base))]
        paired = [wave for wave in waves if any(own.t == wave.t and own.multiple * wave.multiple < 0 for own in waves)]
        for wave in paired:
            wave.assume_one_turn(self.assumptions)
        return bool(paired)

    def _in_tails(self, atom: Atom, variable: int) -> Element | None:
        if not isinstance(atom, Nested) or atom.parameters or variable not in atom.variables:
            return None
        is_geometric = any(self.growth(scale, assume=False) < 0 for scale in word_sizes(self.ring, atom.word))
        return substituted(in_tails(atom), self._value_if_bounded) if is_geometric else None

    def _value_if_bounded(self, placeholder: Placeholder) -> Element:
        assert isinstance(placeholder, WordConstant)
        if all(self.growth(scale, assume=False) <= 0 for scale in word_sizes(self.ring, placeholder.word)):
            with suppress(Undetermined):
                return self.resolve(placeholder.element)
        return placeholder.element

    def _regular(self, element: Element, variable: int) -> Element:
        """Where a leading coefficient vanishes, the terms decay in another way, and the limit may jump."""
        element = explicit(element, variable)
        for value in leading_coefficients(element, variable):
            self.assumptions.assume_nonzero(self.ring, value)
            for factor in value.factored()[1]:
                self.region.require_nonzero(factor)
        return element

    def _sizes(self, shape: Shape, value: Rational, variable: int) -> dict[Scale, int]:
        return term_sizes(self.ring, shape, value, variable)

    def _without(self, is_negligible: Callable[[Scale, int], bool], element: Element, variable: int) -> Element:
        terms = element.terms.items()
        kept = (
            term for term in terms if not all(is_negligible(*size) for size in self._sizes(*term, variable).items())
        )
        return Element(self.ring, dict(kept))

    def finite_part(self, element: Element, variable: int) -> Element:
        """Raises `Undetermined` if it needs the constant of a divergent sum that is not known."""
        return self._settled(self.resolve(self._constant_term(self._regular(element, variable), variable)))

    def _settled(self, value: Element) -> Element:
        return with_bernoulli_polynomials(ConstantReader(self.ring).normal_form(value), self.assumptions)

    def _constant_term(self, element: Element, variable: int) -> Element:
        def has_none(scale: Scale, top: int) -> bool:
            return not scale.is_flat or self.decays(scale, top, assume=False)

        rest = self._without(has_none, element, variable)
        return rest and with_enough_terms(lambda length: self.constant_term(series_of(rest, variable, length)))

    def is_zero(self, value: Element) -> bool:
        if has_sum_members(value):
            raise Obstacle("convergence depends on a sum that has no closed form")
        return super().is_zero(value)

    def sum_converges(self, summand: Expansion) -> bool:
        """Words are linearly independent, so they show no growth that cancels between Lyndon words."""
        return self.converges(_as_element(self.ring, summand), INDEX)

    def of_sum(self, summand: Expansion, first: int) -> Element:
        """The finite part of the sum from `first >= 1` on."""
        ring, fixed, moving, plain = self.ring, [], {}, []
        for word, coefficient in antidifference(ring, summand, first - 1).items():
            if INDEX in coefficient.variables:
                own = {shape: value for shape, value in coefficient.terms.items() if moves(shape, value)}
                moving[word], coefficient = Element(ring, own), coefficient - Element(ring, own)
            letters, factor = s_sum_of(ring, word) or ((), ring.unit)
            if letters and is_plain(letters) and all(map(self.is_bounded, ratios(letters))):
                plain.append((letters, coefficient * factor))
            else:
                fixed.append(coefficient * word_constant(ring, word))
        rest = self.resolve(ring.total([*fixed, self._constant_term(_as_element(ring, moving), INDEX)]))
        return self._settled(rest + plain_sums(ring, plain))

    def sum_constant(self, placeholder: Placeholder) -> Element:
        assert isinstance(placeholder, WordConstant)
        ring, word = self.ring, placeholder.word
        if any(letter.parameters for letter in word):
            assert self._definite is not None
            return self._definite(word[0].element * word_element(ring, word[1:]))
        is_lyndon = first_lyndon_factor([letter.key for letter in word]) == len(word)
        s_sum = s_sum_of(ring, word)
        is_binomial = (not s_sum or _has_square_root(s_sum[0])) and _is_abel_summable(ring, word)
        if is_binomial and (found := binomial_series(ring, word)):
            return self._inside_disc(*found)
        if s_sum and (is_lyndon or is_reduced(s_sum[0]) or self._converges_only_whole(s_sum[0])):
            with suppress(NotReduced):
                return self.s_sum_constant(s_sum[0]) * s_sum[1]
        if len(word) == 1 and (known := classical_sum(word[0].element, 1)):
            return self._inside_disc(*known)
        if len(word) == 1 and (value := over_roots(ring, word[0])) is not None:
            return value
        if len(word) == 1 and (value := exponential_series(word[0].element)) is not None:
            return value
        if not is_lyndon:
            with suppress(Undetermined):
                return self.resolve(self._constant_term(word_element(ring, word), INDEX))
            if s_sum:  # one of its Lyndon factors diverges, and has no known constant
                with suppress(NotReduced):
                    return self.s_sum_constant(s_sum[0]) * s_sum[1]
        if not self.sum_converges({word[1:]: word[0].element}):
            raise Undetermined
        return self._atom(word[0].element * word_element(ring, word[1:]), 1)

    def _converges_only_whole(self, letters: Letters) -> bool:
        """Whether the Lyndon factors of a convergent S-sum would ask for more than it does."""
        is_small = all(self.base_growth(self.ring.scalar(x), assume=False) < 0 for x in ratios(letters))
        return is_small and not all(self.is_bounded(letter.x) for letter in letters)

    def _inside_disc(self, value: Element, ratio: Rational | None) -> Element:
        if ratio is not None and self.base_growth(self.ring.scalar(ratio)) > 0:
            raise Undetermined
        return value

    def _atom(self, summand: Element, first: int) -> Element:
        return constant(self.ring, ranged("Sum", self.writer.write(summand), self.index, first, "Infinity"))

    def of_convergent_sum(self, summand: Expansion, first: int) -> Element:
        """If its parts diverge, it is an atom. A constant factor and the first terms stay outside, so it reads back."""
        if set(summand) == {()} and (value := fourier_series(self, summand[()], first)):
            return value
        with suppress(Undetermined):
            value = self.of_sum(summand, first)
            return min(with_inverse_tangents(value), with_logarithms(value), key=lambda form: len(form.terms))
        ring, terms = self.ring, contract(self.ring, summand)
        scale, scratch = constant_factor(terms), Region(Cone((None,)))
        terms = terms * scale**-1
        require_finite(terms.substitute({INDEX: Linear.variable(1)}), scratch, strict=True)
        start = min(scratch.window(1, Linear())[0], first)
        head = ring.total(value_at(terms, {INDEX: constant_form(k)}, scratch) for k in range(start, first))
        return (self._atom(terms, start) - head) * scale


def _has_square_root(letters: Letters) -> bool:
    """Whether an S-sum is a series in `Sqrt[x]`, for an x other than 1 and -1."""
    return letters[0].x not in (1, -1) and any(letter.shift for letter in letters)


def _is_abel_summable(ring: Ring, word: Word) -> bool:
    """Whether the constant term of a word is that of its generating function at 1: no whole power of n may grow."""
    return all(tail_sizes(ring, word[: count + 1]).get(unit_scale(ring), -1) < 0 for count in range(len(word)))


def moves(shape: Shape, value: Rational) -> bool:
    return INDEX in value.variables or any(INDEX in atom.variables for atom, _ in shape[0])


def constant_factor(element: Element) -> Element:
    """A unit without the index, such that a multiple of the element by such a unit gets the same multiple."""
    atoms = sorted(element.atoms(), key=repr)
    units, sums = max(element.terms, key=lambda shape: [dict(shape[0] + shape[1]).get(atom, 0) for atom in atoms])
    value = element.terms[units, sums]
    fixed = {factor: count for factor, count in value.denominator.items() if INDEX not in factor.variables}
    leading = Rational(value.field, value.numerator, fixed).leading_coefficient(INDEX)
    return element.ring.term(split(units, INDEX)[1], (), leading)


@remembered
def _word(ring: Ring, word: Word) -> Element:
    return ring.term((), ((Nested(ring, word, HERE), 1),)) if word else ring.one


def _as_element(ring: Ring, expansion: Expansion) -> Element:
    """With an atom for each word. This is no normal form, and serves only to be expanded."""
    return ring.total(coefficient * _word(ring, word) for word, coefficient in expansion.items())


@remembered
def _s_sum_letter(ring: Ring, letter: Letter) -> tuple[Letters, Rational] | None:
    factor, order, _, basic = letter.fraction
    bases = [atom.base**count for atom, count in letter.units if isinstance(atom, Exponential)]
    if basic or factor is None or factor.degree(INDEX) > 1 or len(bases) < len(letter.units):
        return None
    x, (offset, slope) = ring.unit, Rational.of(ring.field, factor).coefficients(INDEX)
    for base in bases:
        x = x * base
    return (sum_letter(x, offset / slope, order),), slope**-order


def s_sum_of(ring: Ring, word: Word) -> tuple[Letters, Rational] | None:
    """The letters of a word that is an S-sum, and the factor that turns their sum into the word."""
    letters: Letters = ()
    factor = ring.unit
    for letter in word:
        if (found := _s_sum_letter(ring, letter)) is None:
            return None
        letters, factor = letters + found[0], factor * found[1]
    return letters, factor


def explicit(element: Element, variable: int) -> Element:
    """With Binet's formula for each sequence that has a recurrence of order two with numbers as coefficients."""
    if not any(isinstance(atom, SequenceTerm) for atom in element.atoms()):
        return element
    return element.mapped(element.ring.scalar, lambda atom: _binet(atom) if variable in atom.variables else None)


def _binet(atom: Atom) -> Element | None:
    if not isinstance(atom, SequenceTerm):
        return None
    ring, sequence = atom.ring, atom.sequence
    operator = sequence.equation.coefficients
    if len(operator) != 3 or sequence.equation.right_side or any(part.variables for part in operator):
        return None
    middle = operator[1] / operator[2] * Fraction(-1, 2)
    if not operator[0] or not (root := square_root(middle**2 - operator[0] / operator[2])):
        return None
    first, second, count = sequence.value(sequence.start), sequence.value(sequence.start + 1), atom.argument
    return ring.total(
        (second - first * (middle - part))
        * exponential(ring, middle + part, count.minus(sequence.start))
        * (part * 2) ** -1
        for part in (root, -root)
    )
