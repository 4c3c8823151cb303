"""Valuations modulo the prime against the exact product of companion matrices."""

import random

import pytest

from rhosum_py.algebra.field import Field
from rhosum_py.algebra.modular import Transfer
from rhosum_py.algebra.rational import Rational, total


def valuation(operator, factor, steps, most):
    field, order = factor.field, len(operator) - 1
    columns = [[Rational.of(field, int(i == j)) for i in range(order)] for j in range(order)]
    for step in steps:
        *lower, leading = (part.shift(1, step) for part in operator)
        columns = [
            [*(leading * entry for entry in column[1:]), -total(field, map(Rational.__mul__, lower, column))]
            for column in columns
        ]
    return min([most, *(entry.factored()[1].get(factor, 0) for column in columns for entry in column if entry)])


@pytest.mark.parametrize("seed", range(20))
def test_transfer_valuations_are_exact(seed):
    field, generator = Field(1, ["a"]), random.Random(seed)
    k, a = Rational.variable(field, 1), Rational.variable(field, field.parameters["a"])
    base = generator.choice([k, k * 2 + a, k * k + 1])
    (factor,) = base.factored()[1]
    operator = [
        base.shift(1, generator.randint(-1, 1)) * base.shift(1, generator.randint(-1, 2)) * generator.randint(1, 3)
        for _ in range(generator.randint(3, 4))
    ]
    steps, most = range(-2, 2), generator.randint(2, 6)
    expected = valuation(operator, factor, steps, most), valuation(operator[::-1], factor, steps[::-1], most)
    assert Transfer(operator, 1).valuations(factor, steps, most) == expected
