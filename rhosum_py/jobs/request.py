"""A request as a user writes it, in text, and the `Problem` that it stands for."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from rhosum_py.errors import InputSyntaxError, RhoSumError, TooLargeError
from rhosum_py.expressions.limits import MAX_COUNT, MAX_DIGITS, MAX_ORDER
from rhosum_py.expressions.printer import excerpt, write
from rhosum_py.expressions.problem import METHODS, ROUTES, TACTICS, Answer, Listener, Problem
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import Call, Tree, free_symbols
from rhosum_py.jobs import runner

TASKS = ("sum", "recurrence", "solve", "simplify", "eval", "check", "asymptotics", "verify")
_TWINS = (("ϵ", "ε"), ("ϕ", "φ"), ("μ", "µ"))  # letters that look alike and are different symbols


@dataclass(frozen=True)
class Location:
    """A place in one of the texts of a request. `context` is the text around it, and `marker` underlines it."""

    source: str
    line: int
    column: int
    fragment: str
    context: str
    marker: str

    def __str__(self) -> str:
        shown = f": {self.fragment}" if self.fragment else ""
        return f"{self.source}, line {self.line}, column {self.column}{shown}"


@dataclass(frozen=True)
class Request:
    """The fields of `Problem`, with Wolfram text in place of trees and names."""

    task: str
    expression: str
    other: str | None = None
    variable: str | None = None
    start: int | None = None
    integers: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    tactic: str = "auto"
    method: str = "auto"
    at: tuple[tuple[str, str], ...] = ()
    digits: int | None = None
    expand: tuple[str, int, int] | None = None
    order: int | None = None
    route: str = "auto"
    prove: bool = False

    def answer(self, listener: Listener | None = None) -> Answer:
        return runner.run(self.problem(), listener)

    def problem(self) -> Problem:
        """Places count through all the texts in turn, so that `locate` can tell which one is meant."""
        if self.task == "verify":
            return Problem("verify", "", proof=self.expression)
        trees, offset = [], 0
        with runner.guarded():
            for _, text in self._texts():
                trees.append(read(text, offset))
                offset += len(text) + 1
        first_given = 1 + (self.other is not None)
        first_value = first_given + len(self.given)
        return validated(
            Problem(
                task=self.task,
                expression=trees[0],
                other=None if self.other is None else trees[1],
                variable=None if self.variable is None else symbol(self.variable),
                start=self.start,
                integers=tuple(map(symbol, self.integers)),
                given=tuple(trees[first_given:first_value]),
                tactic=self.tactic,
                method=self.method,
                at=tuple((symbol(name), value) for (name, _), value in zip(self.at, trees[first_value:], strict=True)),
                digits=self.digits,
                expand=self.expand and (symbol(self.expand[0]), *self.expand[1:]),
                order=self.order,
                route=self.route,
                prove=self.prove,
            )
        )

    def _texts(self) -> list[tuple[str, str]]:
        texts = [("input", self.expression)]
        if self.other is not None:
            texts = [("first input", self.expression), ("second input", self.other)]
        texts += [(f"given equation {number}", text) for number, text in enumerate(self.given, 1)]
        return texts + [(f"value of {name}", text) for name, text in self.at]

    def locate(self, error: RhoSumError) -> Location | None:
        return locate(self._texts(), error.place)


def locate(texts: list[tuple[str, str]], place: tuple[int, int] | None) -> Location | None:
    """The place among named texts, which are counted in turn with one character between them."""
    if place is None:
        return None
    start, end = place
    for source, text in texts:
        if start <= len(text):
            return _location(source, text, start, end)
        start, end = start - len(text) - 1, end - len(text) - 1
    return None


def _location(source: str, text: str, start: int, end: int) -> Location:
    def flat(part: str) -> str:
        return "".join(character if character.isprintable() else " " for character in part)

    line_start = text.rfind("\n", 0, start) + 1
    before = flat(text[max(line_start, start - 40) : start])
    fragment = " ".join(flat(text[start : min(end, start + 200)]).split())
    rest = flat(text[start : start + 70].partition("\n")[0]).rstrip()
    return Location(
        source=source,
        line=text.count("\n", 0, start) + 1,
        column=start - line_start + 1,
        fragment=fragment if len(fragment) <= 60 else fragment[:57] + "...",
        context=before + rest,
        marker=" " * len(before) + "^" * max(1, min(end - start, len(rest))),
    )


def symbol(text: str) -> str:
    """The name of the one symbol in `text`."""
    try:
        tree = read(text)
    except RhoSumError:
        tree = 0
    if not isinstance(tree, str) or not free_symbols(tree):
        raise InputSyntaxError(f"{text[:40]!r} is not the name of a free symbol")
    return tree


def expansion(text: str) -> tuple[str, int, int]:
    """`ep,-2,1`, with or without braces."""
    match = re.fullmatch(r"\s*\{?(.+),\s*([-+]?\d{1,9})\s*,\s*([-+]?\d{1,9})\s*\}?\s*", text.replace("−", "-"))
    if not match:
        raise InputSyntaxError(f"an expansion is a symbol and two orders, as in ep,-2,1; not {text[:40]!r}")
    return match[1].strip(), int(match[2]), int(match[3])


def encoding_of(start: bytes) -> str:
    """From the first bytes of a file: UTF-16 or UTF-32 as Windows tools write them, or else UTF-8."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[:4].count(0) == 2:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"


def decoded(data: bytes) -> str:
    """The text of a file. One that is no Unicode is read as Windows-1252."""
    try:
        return data.decode(encoding_of(data[:8]))
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def validated(problem: Problem) -> Problem:
    """The problem, if its options make sense."""
    for name, choices in (("task", TASKS), ("tactic", TACTICS), ("method", METHODS), ("route", ROUTES)):
        if getattr(problem, name) not in choices:
            raise InputSyntaxError(f"the {name} must be one of {', '.join(choices)}, not {getattr(problem, name)!r}")
    if problem.route != "auto" and not problem.expand:
        raise InputSyntaxError("a route belongs to an expansion, and none is asked for")
    if (problem.task == "check") != (problem.other is not None):
        raise InputSyntaxError("check takes two expressions, and every other task one")
    for equation in (*problem.given, *([problem.expression] if problem.task == "solve" else [])):
        if not (isinstance(equation, Call) and equation.head == "Equal"):
            message = f"{excerpt(equation, 40)} is not an equation; write one with ==, as in a[0] == 1"
            raise InputSyntaxError(message, place=getattr(equation, "place", None))
    _check_numbers(problem)
    _check_names(problem)
    return problem


def _check_numbers(problem: Problem) -> None:
    low, high = problem.expand[1:] if problem.expand else (0, 0)
    if low > high:
        raise InputSyntaxError(f"an expansion runs from the lower order to the higher, not from {low} to {high}")
    if problem.digits is not None and problem.digits < 1:
        raise InputSyntaxError("the number of digits must be positive")
    for what, value, most in (
        ("the least value of the variable", problem.start, MAX_COUNT),
        ("the number of digits", problem.digits, MAX_DIGITS),
        ("the order of an expansion", max(abs(low), abs(high), abs(problem.order or 0)), MAX_ORDER),
    ):
        if abs(value or 0) > most:
            raise TooLargeError(f"{what} is past the limit of {most}")


def _check_names(problem: Problem) -> None:
    names = [name for name, _ in problem.at]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputSyntaxError(f"{write(repeated[0])} is given two values")
    trees: list[Tree | None] = [problem.expression, problem.other, *problem.given, problem.variable]
    trees.extend((*names, *problem.integers, problem.expand[0] if problem.expand else None))
    symbols = set().union(*(free_symbols(tree) for tree in trees if tree is not None))
    for first, second in _TWINS:
        if first in symbols and second in symbols:
            raise InputSyntaxError(f"{write(first)} and {write(second)} look alike but are two symbols; use one")
