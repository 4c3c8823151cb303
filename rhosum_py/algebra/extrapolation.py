"""Richardson's extrapolation, with logarithms."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb, arb_mat

from rhosum_py.algebra.field import from_fraction


def extrapolation_weights(cuts: Sequence[int], shapes: Sequence[tuple[Fraction, int]]) -> list[acb]:
    """Weights with the sum 1 that cancel log(N)^m / N^p over the cuts N, for each shape (p, m).

    There is one more cut than there are shapes. The weights are approximations at the working precision.
    """
    ratios = [arb(cut) / cuts[0] for cut in cuts]
    rows = [[arb(1)] * len(cuts)] + [[x ** -arb(from_fraction(p)) * x.log() ** m for x in ratios] for p, m in shapes]
    solution = arb_mat(rows).solve(arb_mat([[1]] + [[0]] * len(shapes)), algorithm="approx")
    return [acb(entry) for entry in solution.entries()]
