"""The paper's tactics RPT1 to RPT4 (Remark 2.1) as conditions on a remainder.

A tactic is a list of tests, tried in turn. A test says which coordinates may stay in the
*leftover*, whose sum is adjoined; all others must cancel.

- RPT1: none may stay.
- RPT2: those of lower depth than the input. This is exact for an input of depth one.
- RPT3: those whose sums all lie below a cut in the tower, for the lowest cut that works.
- RPT4: all that are free of the holonomic systems.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from rhosum_py.rings.element import Atom, split
from rhosum_py.rings.tower import Coordinate

Test: TypeAlias = Callable[[Coordinate], bool]


def _below(cut: tuple[int, ...], variable: int, rational: bool = False) -> Test:
    def test(coordinate: Coordinate) -> bool:
        if rational and split(coordinate.units, variable)[0]:
            return False
        return all(not atom.system and atom.rank < cut for atom, _ in split(coordinate.sums, variable)[0])

    return test


def _cut_at(generator: Atom) -> tuple[int, ...]:
    """Sums that hold outer variables stay together, so that what lies below a cut is closed under their shifts."""
    length, has_parameters, _ = generator.rank
    return (length, has_parameters) if has_parameters else generator.rank


def tests_of(tactic: str, variable: int, generators: Sequence[Atom], holonomic: bool) -> list[Test]:
    """`generators` are the sums of the tower up to the input's highest, lowest first."""
    tests: list[Test] = [lambda coordinate: False]
    if tactic != "rpt1" and generators:
        depth = generators[-1].rank[0]
        tests.append(_below((depth,), variable, rational=depth == 1))
        if tactic != "rpt2":
            tests += [_below(cut, variable) for cut in dict.fromkeys(map(_cut_at, generators))]
    if tactic == "rpt4" and holonomic:
        tests.append(lambda coordinate: not any(atom.system for atom, _ in split(coordinate.sums, variable)[0]))
    return tests
