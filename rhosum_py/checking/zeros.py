"""Whether a ring element is zero, when its constants may have relations that the ring does not know.

Zero is proved by reducing the constants; "not zero" by a ball that excludes 0. Between them lies "unknown".
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from rhosum_py.algebra import numbers
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.lerch import with_least_shifts
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.constants.trigonometric import with_logarithms
from rhosum_py.errors import DivergentError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions import foreign
from rhosum_py.expressions.evaluate import Evaluator, Limit
from rhosum_py.expressions.functions import FUNCTIONS, PrecisionLossError
from rhosum_py.expressions.given import definitions
from rhosum_py.expressions.names import bracket_text
from rhosum_py.expressions.polylogs import letters_of
from rhosum_py.expressions.sampling import Sample, arbitrary, samples
from rhosum_py.expressions.special import has_series
from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, subtrees
from rhosum_py.rings.element import Element, Shape
from rhosum_py.rings.transcendentals import Constant

_STRUCTURE = frozenset(
    {
        "Plus",
        "Times",
        "Power",
        "List",
        "Sum",
        "Product",
        "S",
        "HypergeometricPFQ",
        "Root",
        "RootSum",
        "Function",
        "Slot",
    }
)
_SAMPLES = 4
_PRECISIONS = (256, 1024, 8192)


def is_zero(element: Element) -> bool:
    """True only if it is proved."""
    groups: dict[Shape, dict[Shape, Rational]] = {}
    for (units, sums), value in element.terms.items():
        fixed = tuple(item for item in units if not item[0].variables)
        groups.setdefault((tuple(item for item in units if item not in fixed), sums), {})[fixed, ()] = value
    if any(list(terms) == [((), ())] for terms in groups.values()):
        return False
    reader = ConstantReader(element.ring)
    constants = (with_least_shifts(with_logarithms(Element(element.ring, terms))) for terms in groups.values())
    return not any(map(reader.normal_form, constants))


def is_zero_somewhere(element: Element, assumptions: Assumptions) -> bool:
    """Whether it is proved to be zero, perhaps by functional equations. Their conditions are then assumed."""
    if is_zero(element):
        return True
    if not any(isinstance(atom, Constant) for atom in element.atoms()):
        return False
    from rhosum_py.constants.functional_equations import normal_forms  # late: most zeros need no polylogarithms

    below = sorted((item for units, _ in element.terms for item in units if item[1] < 0), key=lambda item: -item[1])
    denominators = (
        element.ring.term(((atom, -count),), ()) for atom, count in dict(below).items() if isinstance(atom, Constant)
    )
    forms = normal_forms(with_logarithms(element * element.ring.product(denominators)))
    return any(is_zero(form) and assumptions.assume_if_possible(conditions) for form, conditions in forms)


def foreign_names(tree: Tree, given: Sequence[Tree]) -> list[str]:
    """The names that may be someone's special function or constant, and so cannot be given arbitrary values.

    Mathematica's names are capitalised words; any other head, such as the L of `L[M]`, is the user's own.
    """
    heads = {part.head for part in subtrees(tree) if isinstance(part, Call) and not letters_of(part)}
    heads -= {*_STRUCTURE, *FUNCTIONS, *definitions(given)}
    return foreign.foreign_names(heads, free_symbols(tree))


def limit_for(*trees: Tree) -> Limit | None:
    """The self-check's hook for infinite sums, if the trees have any."""
    if not has_series(*trees):
        return None
    from rhosum_py.numerics.limits import estimate

    return estimate()


def is_nonzero(tree: Tree, integers: Sequence[str], conditions: Sequence[Tree], given: Sequence[Tree]) -> bool:
    """True only if the tree is not 0 at some values of its symbols that meet the conditions."""
    if isinstance(tree, int | Fraction):
        return bool(tree)
    for factor in factors_of(tree):
        is_name = isinstance(factor, str) and not bracket_text(factor)  # no constant with a name is 0
        if not is_name and foreign_names(factor, given):
            return False
    symbols = set().union(*map(free_symbols, (tree, *given)))
    for point in islice(samples(symbols, integers, conditions), _SAMPLES):
        with suppress(UndefinedError, UnsupportedError, DivergentError, NotFoundError):
            if _excludes_zero(tree, point, given):
                return True
    return False


def _excludes_zero(tree: Tree, point: Sample, given: Sequence[Tree]) -> bool:
    limit = None
    if has_series(tree):
        from rhosum_py.numerics import limits

        limit = limits.limit()
    for bits in _PRECISIONS if limit is None else (256, 512):
        with numbers.precision(bits), suppress(PrecisionLossError):
            if numbers.agree(Evaluator(point, given, arbitrary, limit).function(tree)(), 0) is False:
                return True
    return False
