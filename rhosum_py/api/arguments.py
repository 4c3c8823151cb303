"""The arguments of one Python call as a problem."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy

from rhosum_py.api.results import Formula
from rhosum_py.errors import InputSyntaxError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.given import sequence_terms
from rhosum_py.expressions.listing import read_values
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols
from rhosum_py.jobs.files import file_text
from rhosum_py.jobs.options import Command, Kind, Option
from rhosum_py.jobs.sources import Sources, names_for
from rhosum_py.jobs.validation import validated
from rhosum_py.sympy_adapter.convert import Converter


class Arguments:
    """`values` holds the arguments by their fields, and the `ranges` of a sum."""

    def __init__(self, command: Command, values: Mapping[str, Any]) -> None:
        self._command, self._values = command, {field: _settled(value) for field, value in values.items()}
        self._fields: dict[str, Any] = {"expression": ""}
        self._names: dict[str, str | None] = {}
        self.sources = Sources()
        self.converter = Converter(_leaves(list(self._values.values())))

    def problem(self) -> Problem:
        fields, values = self._fields, self._values
        ranges = values.get("ranges") or ()
        if isinstance(ranges, str | sympy.Symbol) and values["variable"] is None:  # find_sum(Sum(...), n)
            ranges, values["variable"] = (), ranges
        operands, names = self._command.operands, _listed(values.get("name") or [])
        if not all(isinstance(name, str) for name in names):
            raise InputSyntaxError("the name of a definition is a string")
        self._names = dict(zip(operands, names_for([values[field] for field in operands], names), strict=True))
        for option in self._command.fields:
            if option.field in operands or (values[option.field] is not None and option.kind is not Kind.NAMES):
                fields[option.field] = self._value(option, values[option.field])
        fields["expression"] = self._summed(fields["expression"], _listed(ranges))
        present = free_symbols(call("List", fields["expression"], fields.get("other", 0)))
        integers = {*fields.get("integers", ()), *(self.converter.integers() & present)}
        fields["integers"] = tuple(sorted(integers - {fields.get("variable")}))
        return validated(Problem(self._command.task, **fields))

    def _value(self, option: Option, value: Any) -> Any:
        match option.kind:
            case Kind.EXPRESSION:
                return self._tree(
                    value, "second input" if option.field == "other" else "input", self._names[option.field]
                )
            case Kind.DOCUMENT:
                return _document(value)
            case Kind.LISTING:
                return self._listing(value, self._names[option.field])
            case Kind.EQUATIONS:
                return self._equations(value)
            case Kind.VALUES:
                if value and not isinstance(value, Mapping):
                    raise InputSyntaxError("the values must be a dictionary, as in {n: 5}")
                return tuple((self._name(key), self._tree(value[key], f"value of {key}")) for key in value or ())
            case Kind.SYMBOL:
                return self._name(value)
            case Kind.SYMBOLS:
                return tuple(map(self._name, _listed(value)))
            case Kind.EXPANSION:
                if not (isinstance(value, tuple | list) and len(value) == 3):
                    raise InputSyntaxError("an expansion is a symbol and two orders, as in (ep, -2, 1)")
                return self._name(value[0]), integer(value[1]), integer(value[2])
            case Kind.INTEGER:
                return integer(value)
            case Kind.SWITCH if not isinstance(value, bool):
                hint = "; the result's `proof` then holds the text" * (option.field == "prove")
                raise InputSyntaxError(f"{option.flag} must be True or False{hint}")
        return value

    def _tree(self, value: Any, source: str, name: str | None = None) -> Tree:
        if isinstance(value, Formula):
            value = value.expression
        if isinstance(value, list | tuple) and self._command.task != "sum":
            return call("List", *(self._tree(item, source) for item in value))
        if isinstance(value, str):
            return self.sources.read(source, value, name, self._command.task == "solve" or source.startswith("given"))
        return normalise(self.converter.tree(value))

    def _listing(self, value: Any, name: str | None) -> tuple[Tree, ...]:
        """A text that could hold only one value is a path."""
        if isinstance(value, os.PathLike) or (isinstance(value, str) and not set(value) & set("{,;\n")):
            value = file_text(value)
        if isinstance(value, str):
            self.sources.add("input", value)
            return read_values(value, name)
        if isinstance(value, Mapping):
            raise InputSyntaxError("the values must be a list; start and step say where they belong")
        return tuple(self._tree(item, f"value {number}") for number, item in enumerate(_listed(value), 1))

    def _name(self, value: Any) -> str:
        tree = self._tree(value, "name")
        if not isinstance(tree, str) or not free_symbols(tree):
            raise InputSyntaxError(f"{value!r} is not a free symbol")
        return tree

    def _equations(self, given: Any) -> tuple[Tree, ...]:
        """Each is an equation or a pair of its sides. As for SymPy's rsolve, `{0: 1}` and `[1]` stand for a(0) = 1."""
        found: list[Tree] = []
        count = 0
        for item in given.items() if isinstance(given, Mapping) else _listed(given):
            if isinstance(item, tuple) and len(item) == 2:
                left, right = (self._tree(side, "given equation") for side in item)
            elif isinstance(item, str) or (isinstance(item, sympy.Basic) and not isinstance(item, sympy.Expr)):
                found.append(self._tree(item, "given equation"))
                continue
            elif self._holds_unknown(right := self._tree(item, "given equation")):
                found.append(right)
                continue
            else:
                left, count = count, count + 1
            is_index = isinstance(left, int) or not any(sequence_terms(left))
            found.append(call("Equal", call(self._unknown(found), left) if is_index else left, right))
        return tuple(found)

    def _holds_unknown(self, tree: Tree) -> bool:
        """As does the y(n) of `rsolve(equation, y(n))`, but no initial value."""
        heads = {term.head for term in sequence_terms(self._fields["expression"])}
        return any(term.head in heads for term in sequence_terms(tree))

    def _unknown(self, earlier: list[Tree]) -> str:
        named = [tree for tree in earlier if isinstance(tree, Call) and tree in sequence_terms(tree)] or [
            self._fields["expression"]
        ]
        heads = {term.head for tree in named for term in sequence_terms(tree)}
        if len(heads) != 1:
            raise InputSyntaxError("say whose initial values these are, as in {a(0): 1}")
        return heads.pop()

    def _summed(self, tree: Tree, ranges: list[Any]) -> Tree:
        if ranges and isinstance(ranges[0], str | sympy.Symbol):  # one range, not in a list
            ranges = [ranges]
        lists = []
        for limits in reversed(ranges):
            if isinstance(limits, str) or not isinstance(limits, Sequence | sympy.Tuple) or len(limits) != 3:
                raise InputSyntaxError(f"a range is (index, low, high), not {limits!r}")
            lists.append(Call("List", tuple(self._tree(limit, "range") for limit in limits)))
        return normalise(call("Sum", tree, *lists)) if lists else tree


def _document(value: Any) -> str:
    if isinstance(value, str) and value.lstrip("\ufeff \t\r\n").startswith("{"):
        return value
    if not isinstance(value, str | os.PathLike):
        raise InputSyntaxError("verify takes the text of a proof or its path; ask for a proof with proof=True")
    return file_text(value)


def _settled(value: Any) -> Any:
    """A set or a generator as a list, which can be read twice."""
    is_fleeting = isinstance(value, Iterable) and not isinstance(
        value, str | Mapping | list | tuple | sympy.IndexedBase
    )
    return list(value) if is_fleeting and not isinstance(value, sympy.Tuple) else value


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | sympy.Tuple) else [value]


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple | Mapping):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _leaves(item)
    elif isinstance(value, Formula):
        yield from _leaves(value.expression)
    else:
        yield value


def integer(value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputSyntaxError(f"expected an integer, not {value!r}") from None
