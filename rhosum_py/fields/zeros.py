"""Where a denominator is not 0: by a proof and exact values below its bound, or else by assumption."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Number
from rhosum_py.algebra.rational import Rational
from rhosum_py.errors import RhoSumError
from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.functions import PrecisionLossError
from rhosum_py.expressions.tree import Call, Tree, free_symbols
from rhosum_py.fields.embedding import Embedding, Scope
from rhosum_py.fields.sequences import Periodic
from rhosum_py.fields.signs import Signs
from rhosum_py.fields.trees import linear
from rhosum_py.rings.regions import Region

_BITS = 512
_UNPROVED_POINTS = 64  # at which a denominator is tried before it is assumed to have no zero


class Verdict(NamedTuple):
    last_zero: int | None
    proved: bool  # that there is no later one


class Samples:
    """Values of trees at one choice of the parameters. What is not 0 there is not 0 for generic parameters."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        parameters = sorted(scope.ring.field.parameters)
        self._evaluator = Evaluator({name: Fraction(211 + 127 * place, 101) for place, name in enumerate(parameters)})

    def function(self, tree: Tree) -> Callable[[int], Number | None]:
        """None stands for a value that cannot be had."""

        @cache
        def compiled() -> Callable[[int], Number]:
            return self._evaluator.function(tree, self.scope.name or "#")

        def value(index: int) -> Number | None:
            try:
                with numbers.precision(_BITS):
                    return compiled()(index)
            except (RhoSumError, PrecisionLossError):
                return None

        return value

    def exact(self, tree: Tree) -> int | Fraction | None:
        """The value of a tree without symbols, if it is plainly rational."""
        if free_symbols(tree):
            return None
        value = self.function(tree)(0)
        number = None if value is None else numbers.to_python(value)
        return number if isinstance(number, int | Fraction) else None

    @staticmethod
    def excludes_zero(value: Number | None) -> bool:
        with numbers.precision(_BITS):
            return value is not None and numbers.agree(value, 0) is False


def zeros(embedding: Embedding, samples: Samples, value: Periodic) -> Verdict:
    """The zeros from the start on, of a sequence that is not 0 on a whole residue class."""
    sequences, first = embedding.sequences, embedding.start

    def function(part: Rational) -> Callable[[int], Number | None]:
        return samples.function(embedding.quotient_tree(sequences.uniform(part)))

    def sampler(part: Rational) -> Callable[[int], int | None]:
        values = function(part)
        return lambda index: None if (number := values(index)) is None else numbers.sign(number)

    found, proved = [], True
    for residue, part in enumerate(value.parts):
        signs = Signs(sequences, residue, first, sampler)
        for factor, exponent in part.factored()[1].items():
            polynomial = Rational.of(part.field, factor)
            if exponent < 0 or embedding.is_plain(polynomial):
                continue
            if sequences.tower.height(factor) and sequences.karr.orbits.is_fixed(factor):
                continue
            proof, values = signs.prove(factor), function(polynomial)
            proved &= proof is not None
            for index in range(first, first + _UNPROVED_POINTS if proof is None else proof.start):
                if index % sequences.period != residue or samples.excludes_zero(number := values(index)):
                    continue
                if number is None and proof is None and index > first + 4:
                    break
                if exact := embedding.at(polynomial, index):
                    embedding.require_nonzero(exact)
                else:
                    found.append(index)
    return Verdict(max(found, default=None), proved)


def is_positive(tree: Tree, scope: Scope, region: Region) -> bool:
    """Whether the tree is plainly positive on the region, which may shrink, if its parameters are positive."""

    def at_least(part: Tree, least: int, less: Tree = 0) -> bool:
        form, other = linear(part, scope.bindings), linear(less, scope.bindings)
        if form is None or other is None or not region.cone.is_bounded_below(form := form.minus(other)):
            return False
        return region.is_nonnegative(form.minus(least))

    if linear(tree, scope.bindings) is not None:
        return at_least(tree, 1)
    match tree:
        case Fraction():
            return tree > 0
        case str():
            return tree not in ("I", "Infinity")
        case Call("Plus" | "Times", parts):
            return all(is_positive(part, scope, region) for part in parts)
        case Call("Power", (base, exponent)):
            real = isinstance(exponent, Fraction) or linear(exponent, scope.bindings) is not None
            return real and is_positive(base, scope, region)
        case Call("S", (*orders, bound)):
            return all(isinstance(order, int) and order > 0 for order in orders) and at_least(bound, 1)
        case Call("Factorial", (argument,)):
            return at_least(argument, 0)
        case Call("Binomial", (top, bottom)):
            return at_least(bottom, 0) and at_least(top, 0, bottom)
    return False
