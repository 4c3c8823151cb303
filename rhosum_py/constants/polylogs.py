"""S-sums at infinity, reduced to a basis. The weights x of their letters are rational functions."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, product
from math import lcm, prod
from operator import mul

from rhosum_py.algebra.rational import Rational
from rhosum_py.constants import relations
from rhosum_py.constants.chains import Letters, SumLetter, chains, fourth_root_words
from rhosum_py.constants.elementary import logarithm
from rhosum_py.constants.generators import root_word
from rhosum_py.constants.integrals import integrals, s_sums
from rhosum_py.constants.single_sums import NotReduced, all_roots, from_table, s_sum_atom, single_sum
from rhosum_py.rings.element import Element, Ring, remembered
from rhosum_py.words.polylogs import SumWord, Word, integral_word, regularised

_NIL, _TWO = Fraction(0), Fraction(2)


def ratios(letters: Letters) -> list[Rational]:
    """The products x1, x1 x2, ...: the sum grows at most like a power of Log if none exceeds 1 in modulus."""
    return list(accumulate((letter.x for letter in letters), mul))


def sum_letter(x: Rational, shift: Rational, order: int) -> SumLetter:
    """`x^k/(k + shift)^order`."""
    number = shift.as_fraction()
    return SumLetter(x, shift if number is None else number, order)


@remembered
def value_at_infinity(ring: Ring, letters: Letters) -> Element:
    """The S-sum at infinity; if it diverges logarithmically, its value with S[1, Infinity] put to 0.

    No ratio may exceed 1 in modulus, and no denominator may vanish.
    """
    if len(letters) < 2:
        return single_sum(ring, letters[0]) if letters else ring.one
    if not is_reduced(letters):
        return s_sum_atom(ring, letters)
    if is_plain(letters):
        return plain_sums(ring, [(letters, ring.one)])
    if (step := _step(letters)) > 1 and not _is_tabulated(letters):
        return ring.total(_root_chain(ring, chain, step) * c for chain, c in chains(letters).items())
    of_chain = _half_integer_chain if step == 2 else _integer_chain
    return ring.total(of_chain(ring, chain) * c for chain, c in chains(letters).items())


def is_plain(letters: Letters) -> bool:
    """Whether the sum has no shifts, and converges unless a ratio exceeds 1 in modulus."""
    return not any(letter.shift for letter in letters) and (letters[0].power > 1 or letters[0].x != 1)


def plain_sums(ring: Ring, terms: Iterable[tuple[Letters, Element]]) -> Element:
    """A combination of such sums at infinity. It is much faster than their values one by one."""
    words = ((tuple((letter.power, letter.x) for letter in letters), c) for letters, c in terms)
    return s_sums(ring, ((_integral_word(ring, word), c) for word, c in words))


def is_reduced(letters: Letters) -> bool:
    """Whether `value_at_infinity` knows the relations among sums of this kind."""
    if not all(isinstance(letter.shift, Fraction) and letter.shift > -1 for letter in letters):
        return False
    if (step := _step(letters)) == 1:
        return True
    weight = sum(letter.power for letter in letters)
    if _is_tabulated(letters):
        return weight <= relations.HIGHEST_WEIGHT[_cyclotomic_level(letters)]
    # Beyond weight 2, the roots give many S-sums for one.
    return weight <= 2 and letters[0].x not in (1, -1) and all(all_roots(letter.x, step) for letter in letters)


def _is_tabulated(letters: Letters) -> bool:
    return _step(letters) == 2 and all(letter.x in (1, -1) for letter in letters)


def _step(letters: Letters) -> int:
    return lcm(*(letter.shift.denominator for letter in letters))


def _cyclotomic_level(letters: Letters) -> int:
    return 2 if all(letter.x == 1 for letter in letters) else 4


def _half_integer_chain(ring: Ring, chain: Letters) -> Element:
    """The cut-off m <= 2n turns the T of the sum words into S[1, n] + Log[2]."""
    (words, turns), level = fourth_root_words(chain), _cyclotomic_level(chain)
    by_logs: dict[int, dict[Word, Fraction]] = {}
    for word, c in words.items():
        for (count, convergent), d in regularised(word, 4, lambda a, b: (a + b - 1) % 4 + 1).items():
            group, letters = by_logs.setdefault(count, {}), tuple(y * level // 4 for y in root_word(convergent, 4))
            group[letters] = group.get(letters, _NIL) + c * d
    log = logarithm(ring.scalar(2))
    return ring.total(from_table(ring, group, level, turns) * log**count for count, group in by_logs.items())


def _root_chain(ring: Ring, chain: Letters, m: int) -> Element:
    """Over the m-th roots y of x, the mean of `y^(n - m shift)` is `x^k` at `n = m (k + shift)`, and else 0.

    Divergent chains all keep this m, so that their cut-offs agree.
    """
    if _step(chain) == 1 and not (chain and chain[0].x == chain[0].power == 1):
        return _integer_chain(ring, chain)
    choices = [[((c, y), y ** -int(m * shift) * m ** (c - 1)) for y in all_roots(x, m)] for x, shift, c in chain]
    if not all(choices):
        raise NotReduced
    picks = (zip(*pick, strict=True) for pick in product(*choices))
    return ring.total(sum_word_value(ring, word) * prod(factors, start=ring.unit) for word, factors in picks)


def _integer_chain(ring: Ring, chain: Letters) -> Element:
    return sum_word_value(ring, tuple((letter.power, letter.x) for letter in chain))


def sum_word_value(ring: Ring, whole: SumWord) -> Element:
    """As `value_at_infinity`, for strict inequalities between the indices."""
    words = regularised(whole, ring.unit, mul).items()
    return integrals(ring, ((_integral_word(ring, word), ring.scalar(c)) for (count, word), c in words if not count))


def _integral_word(ring: Ring, word: SumWord) -> Word:
    return tuple(letter or ring.null for letter in integral_word(word, mul))
