"""Answers as a Python user sees them. The SymPy forms are built when they are first asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from rhosum_py.expressions import problem
from rhosum_py.expressions.latex import latex
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.tree import Call, Tree
from rhosum_py.jobs.piecewise import as_piecewise
from rhosum_py.jobs.report import answer_object, equation, evidence_line, provisos, remarks, verdict_line
from rhosum_py.sympy_adapter.convert import Converter


class _Result:
    def __init__(self, answer: problem.Answer, asked: problem.Problem, converter: Converter) -> None:
        self._any_answer, self._asked, self._converter = answer, asked, converter

    @cached_property
    def conditions(self) -> list[Any]:
        """What was assumed of the parameters, as SymPy relations, beyond what the symbols are declared to be."""
        return self._relations(self._any_answer.conditions)

    def _relations(self, conditions: tuple[Tree, ...]) -> list[Any]:
        return [relation for relation in map(self._converter.expression, conditions) if relation is not sympy.true]

    @property
    def proof(self) -> str | None:
        """The text of a proof file, if it was asked for with `proof=True`."""
        return self._any_answer.proof

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints, with expressions as Wolfram text."""
        return answer_object(self._any_answer)

    def _with_provisos(self, main: Tree, text: Callable[[Tree], str], joint: str) -> str:
        notes = [text(note) for note in provisos(self._any_answer, self._asked.start) if self._relations((note,))]
        return text(main) + (joint + ", ".join(notes) if notes else "")


class _Sequence(_Result):
    _answer: problem.Formula | problem.Recurrence

    @property
    def variable(self) -> Any:
        """The free variable, or None for a constant."""
        return None if self._answer.variable is None else self._converter.expression(self._answer.variable)

    @property
    def valid_from(self) -> int | None:
        """The answer holds for every integer value of the variable from this one on."""
        return self._answer.valid_from

    @property
    def proved(self) -> bool:
        """False for an answer of `guess`."""
        return self._answer.guessed is None

    @property
    def used(self) -> int | None:
        """For a guess, how many values determine it."""
        return None if self._answer.guessed is None else self._answer.guessed.used

    @property
    def spare(self) -> int | None:
        """For a guess, how many further values confirm it."""
        return None if self._answer.guessed is None else self._answer.guessed.spare

    @property
    def wolfram(self) -> str:
        """The answer as Wolfram text."""
        return write(self._tree())

    def _tree(self) -> Tree:
        raise NotImplementedError

    def _sympy(self, tree: Tree, beyond: bool = False) -> Any:
        """`beyond` is for a tree that also serves points below `valid_from`."""
        if isinstance(tree, Call) and tree.head == "List" and getattr(self._answer, "solutions", None):
            rules = (rule.arguments for rule in tree.arguments if isinstance(rule, Call) and rule.head == "Rule")
            if found := {self._sympy(left): self._sympy(right, beyond) for left, right in rules}:
                return found
        variable, start = self._answer.variable, self._answer.valid_from
        if variable is not None and start is not None and beyond:
            start = min(start, self._asked.start or 0)
        expression = self._converter.expression(tree, {} if variable is None or start is None else {variable: start})
        return _as_lists(expression)

    def __repr__(self) -> str:
        remark = f"   ({evidence_line(self._answer.guessed)})" if self._answer.guessed else ""
        return self._with_provisos(self._tree(), lambda tree: _shown(self._sympy(tree)), "   for ") + remark

    def _repr_latex_(self) -> str:
        def text(tree: Tree) -> str:
            return latex(tree, self._converter.latex_names())

        remark = rf" \qquad \text{{({evidence_line(self._answer.guessed)})}}" if self._answer.guessed else ""
        return r"$\displaystyle " + self._with_provisos(self._tree(), text, r" \qquad \text{for } ") + remark + "$"


@dataclass(frozen=True)
class Piece:
    """The input equals `expression` wherever all `conditions` hold. With no closed form, `error` says why."""

    conditions: list[Any]
    expression: Any = None
    error: str | None = None
    message: str | None = None


class Formula(_Sequence):
    """An expression that equals the input from `valid_from` on, under `conditions`."""

    _answer: problem.Formula

    def __init__(self, answer: problem.Formula, asked: problem.Problem, converter: Converter) -> None:
        super().__init__(answer, asked, converter)
        self._answer = answer

    @cached_property
    def expression(self) -> Any:
        """A SymPy expression; for an expansion, the list of coefficients; for a system, a dictionary of these."""
        return self._sympy(self._answer.result)

    @cached_property
    def values(self) -> dict[int, Any]:
        """The value of the input at each point from `start` to just below `valid_from`."""
        return {index: self._sympy(value) for index, value in sorted(self._answer.values.items())}

    @cached_property
    def pieces(self) -> list[Piece]:
        """With several integer symbols, the cases that `conditions` leaves out."""
        found = []
        for piece in self._answer.pieces:
            if sympy.false not in (conditions := self._relations(piece.conditions)):
                expression = None if piece.result is None else self._sympy(piece.result, beyond=True)
                found.append(Piece(conditions, expression, piece.error, piece.message))
        return found

    @cached_property
    def piecewise(self) -> Any:
        """One SymPy `Piecewise` for `values`, `expression` and `pieces`."""
        return self._sympy(as_piecewise(self._answer, self._asked).result, beyond=True)

    @cached_property
    def solutions(self) -> dict[str, Formula]:
        """For a system, the formula of each unknown by its name."""
        return {head: Formula(part, self._asked, self._converter) for head, part in self._answer.solutions.items()}

    @property
    def missing(self) -> int | None:
        """For a solution with free constants, how many independent solutions lie outside the class."""
        return self._answer.missing

    @cached_property
    def next_order(self) -> Recurrence | None:
        """In the partial answer of an expansion, the recurrence of the first coefficient that has no closed form."""
        following = self._answer.next_order
        return None if following is None else Recurrence(following, self._asked, self._converter)

    def _tree(self) -> Tree:
        return self._answer.result

    def __repr__(self) -> str:
        notes = [f"missing solutions: {self.missing}"] * bool(self.missing) + remarks(self._answer)
        return super().__repr__() + "".join(f"   ({note})" for note in notes)


class Recurrence(_Sequence):
    """`sum(coefficients[i] * nSUM(variable + i)) == rhs`, from `valid_from` on, under `conditions`."""

    _answer: problem.Recurrence

    def __init__(self, answer: problem.Recurrence, asked: problem.Problem, converter: Converter) -> None:
        super().__init__(answer, asked, converter)
        self._answer = answer

    @property
    def order(self) -> int:
        return len(self._answer.coefficients) - 1

    @cached_property
    def coefficients(self) -> list[Any]:
        return [self._sympy(coefficient) for coefficient in self._answer.coefficients]

    @cached_property
    def rhs(self) -> Any:
        return self._sympy(self._answer.rhs)

    @cached_property
    def equation(self) -> Any:
        """A `sympy.Eq` in the function nSUM."""
        return self._sympy(self._tree())

    @cached_property
    def initial_values(self) -> dict[int, Any]:
        return {index: self._sympy(value) for index, value in sorted(self._answer.initial_values.items())}

    def _tree(self) -> Tree:
        return equation(self._answer)


class Comparison(_Result):
    """The verdict of `check`. It is true if the expressions are proved equal."""

    def __init__(self, answer: problem.Comparison, asked: problem.Problem, converter: Converter) -> None:
        super().__init__(answer, asked, converter)
        self._answer = answer

    @property
    def equal(self) -> bool:
        return self._answer.equal

    @property
    def at(self) -> int | None:
        """The first value of the variable at which they differ."""
        return self._answer.at

    @cached_property
    def difference(self) -> Any:
        """The first expression minus the second, there."""
        return None if self._answer.difference is None else self._converter.expression(self._answer.difference)

    def __bool__(self) -> bool:
        return self.equal

    def __repr__(self) -> str:
        notes = "   for " + ", ".join(map(str, self.conditions)) if self.conditions else ""
        if self.equal:
            return "equal" + notes
        return "different" + ("" if self.at is None else f" at {self.at}") + f", by {_shown(self.difference)}" + notes


class Verdict:
    """The verdict of `verify`. It is true if every step holds; the `numerical` ones were only sampled."""

    def __init__(self, answer: problem.Verdict) -> None:
        self._answer = answer
        self.valid, self.steps, self.reason = answer.equal, answer.steps, answer.reason
        self.numerical = list(answer.numerical)

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return answer_object(self._answer)

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return verdict_line(self._answer)


def _as_lists(expression: Any) -> Any:
    return list(map(_as_lists, expression)) if isinstance(expression, sympy.Tuple) else expression


def _shown(expression: Any) -> str:
    try:
        return str(expression)
    except ValueError:  # Python refuses to print an integer of more than 4300 digits
        return "<an expression with very long integers; see .wolfram>"


def result(
    answer: problem.Answer, asked: problem.Problem, converter: Converter
) -> Formula | Recurrence | Comparison | Verdict:
    if isinstance(answer, problem.Verdict):
        return Verdict(answer)
    if isinstance(answer, problem.Formula):
        return Formula(answer, asked, converter)
    if isinstance(answer, problem.Recurrence):
        return Recurrence(answer, asked, converter)
    return Comparison(answer, asked, converter)
