"""Harmonic polylogarithms in balls, by Taylor series along a path.

G(a, w; x) is the integral of G(w; t) dt/(t - a) from 0 to x, and G(0, ..., 0; x) is log(x)^n/n!. The letters are 0, 1
and -1. Each step goes at most half of the way to the nearest of them, and the rest of each series is bounded.
"""

from __future__ import annotations

import math
from typing import TypeAlias

from flint import acb, acb_poly, arb, ctx, fmpq

from rhosum_py.algebra.numbers import Ball, widened

Word: TypeAlias = tuple[int, ...]  # outermost first
_LETTERS = (0, 1, -1)


def _length(ratio: arb) -> int:
    """So many powers of a ratio below 1 reach the working precision."""
    gain = -float(ratio.upper().log()) if ratio.upper() > 0 else math.inf
    return int(ctx.prec * math.log(2) / max(gain, 0.1)) + 2


def _geometric(pole: Ball, count: int) -> acb_poly:
    """1/(s - pole)"""
    inverse, terms = 1 / pole, [acb(-1)]
    for _ in range(count):
        terms.append(terms[-1] * inverse)
    return acb_poly(terms[1:])


class _FromZero:
    """G(w; x) for |x| < 1, where the other letters are integers.

    It is a series in x for each log(x)^p/p!. With m such series, each letter multiplies the largest coefficient by
    at most m.
    """

    def __init__(self, x: Ball) -> None:
        self.x, self.count = x, _length(abs(x))
        self._rows: dict[Word, list[acb_poly]] = {(): [acb_poly([1])]}
        self._kernels: dict[int, acb_poly] = {}

    def _series(self, word: Word) -> list[acb_poly]:
        if word not in self._rows:
            rows = self._series(word[1:])
            if not any(word):
                return self._rows.setdefault(word, [acb_poly(), *rows])
            if letter := word[0]:
                if letter not in self._kernels:
                    self._kernels[letter] = _geometric(acb(letter), self.count).left_shift(1)
                rows = [(row * self._kernels[letter]).truncate(self.count) for row in rows]
            found = [acb_poly()]
            for row in reversed(rows):  # by parts, with the measure dx/x
                found.append((row - found[-1]).right_shift(1).integral())
            self._rows[word] = found[:0:-1]
        return self._rows[word]

    def value(self, word: Word) -> Ball:
        rows, size = self._series(word), abs(self.x)
        log = self.x.log() if len(rows) > 1 else acb(0)
        powers = [log**p / math.factorial(p) for p in range(len(rows))]
        total = sum((row(self.x) * power for row, power in zip(rows, powers, strict=True)), acb(0))
        rest = len(rows) ** len(word) * sum(map(abs, powers)) * size**self.count / (1 - size)
        return widened(total, acb(rest)) if any(word) else total


class _Step:
    """G(w; end) from G(w; start). In s = (t - start)/radius, no coefficient exceeds the largest of the first values."""

    def __init__(self, before: _FromZero | _Step, end: Ball) -> None:
        self._before, self.x, start = before, end, before.x
        radius = min(abs(start - letter).lower() for letter in _LETTERS)
        self._s = (end - start) / radius
        self._count = _length(abs(self._s))
        self._kernels = {letter: _geometric((letter - start) / radius, self._count) for letter in _LETTERS}
        self._known: dict[Word, tuple[acb_poly, arb]] = {(): (acb_poly([1]), arb(1))}

    def _series(self, word: Word) -> tuple[acb_poly, arb]:
        if word not in self._known:
            (inner, bound), first = self._series(word[1:]), self._before.value(word)
            series = (inner * self._kernels[word[0]]).truncate(self._count - 1).integral() + first
            self._known[word] = series, max(bound, abs(first).upper())
        return self._known[word]

    def value(self, word: Word) -> Ball:
        (series, bound), size = self._series(word), abs(self._s)
        return widened(series(self._s), acb(bound * size**self._count / (1 - size))) if size < 1 else acb(arb.nan())


class _AtLetter:
    """G(w; 1) or G(w; -1) where it is finite: the path is split in the middle, and its second half is reversed."""

    def __init__(self, letter: int) -> None:
        self._letter, self._first, self._second = letter, _FromZero(acb(letter) / 2), _FromZero(acb(fmpq(1, 2)))

    def value(self, word: Word) -> Ball:
        mirrored = tuple(1 - letter * self._letter for letter in word)
        parts = (
            (-1) ** cut * self._second.value(mirrored[:cut][::-1]) * self._first.value(word[cut:])
            for cut in range(len(word) + 1)
        )
        return sum(parts, acb(0))


Integrals: TypeAlias = _FromZero | _Step | _AtLetter


def integrals_to(x: Ball) -> Integrals | None:
    """The values at one x other than 0. Beyond 1 it is approached from below, and negative x from above.

    None if the ball holds a letter and other numbers too.
    """
    if x == 1 or x == -1:
        return _AtLetter(1 if x == 1 else -1)
    if not x.is_finite() or any(x.contains(letter) for letter in _LETTERS):
        return None
    if abs(x) < 0.7:
        return _FromZero(x)
    end = x.mid()
    is_below = end.imag < 0 or (end.imag == 0 and end.real > 0)
    path = [acb(end.real.sgn()) / 2 if end.imag == 0 and abs(end) < 1 else acb(0, -0.5 if is_below else 0.5)]
    while not abs(end - path[-1]) < (reach := min(abs(path[-1] - letter).lower() for letter in _LETTERS) / 2):
        path.append((path[-1] + (end - path[-1]).sgn() * reach).mid())
    found: _FromZero | _Step = _FromZero(path[0])
    for point in (*path[1:], x):
        found = _Step(found, point)
    return found
