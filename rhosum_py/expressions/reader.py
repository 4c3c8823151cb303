"""Reads Wolfram InputForm, and FORM's notation for harmonic sums, into trees. Nothing is ever run."""

from __future__ import annotations

import re

from rhosum_py.algebra.numbers import parse_integer
from rhosum_py.errors import InputSyntaxError, TooLargeError, UnsupportedError
from rhosum_py.expressions.dialects import intended_head, normalise
from rhosum_py.expressions.limits import MAX_CHARACTERS, MAX_NESTING, allow_deep_trees, paused_collector
from rhosum_py.expressions.tokens import END, tokenise
from rhosum_py.expressions.tree import Call, Tree, subtrees

RELATIONS = {"==": "Equal", "!=": "Unequal", "<": "Less", "<=": "LessEqual", ">": "Greater", ">=": "GreaterEqual"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_OPERATORS = frozenset({*RELATIONS, *"+-*/^!,;=_)]}[", "**", ":=", "->", "//", "!!", END})
_FORM_MARK = re.compile(r"\b(?:S\(\s*R|den)\(")
_FORM_FUNCTIONS = frozenset({"S", "R", "den", "sign", "fac", "invfac", "binom", "theta", "delta", "sum", "prod"})


def read(text: str, offset: int = 0) -> Tree:
    """The one expression in `text`, with canonical heads. `name = expression;` gives the expression.

    Places count from `offset`.
    """
    if len(text) > MAX_CHARACTERS:
        raise TooLargeError(f"the input is longer than the limit of {MAX_CHARACTERS} characters")
    allow_deep_trees()
    with paused_collector():
        return normalise(_Parser(" " * offset + text).statement())


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens, self.starts, self.ends = tokenise(text)
        self.position = 0
        self.depth = 0
        self.brackets = 0
        self.is_form = _FORM_MARK.search(text) is not None

    def statement(self) -> Tree:
        self.skip_semicolons()
        if self.tokens[self.position] == END:
            raise InputSyntaxError("the input is empty")
        tree = self.relation()
        if self.tokens[self.position] in ("=", ":="):
            tree = self.assignment(tree)
        while self.tokens[self.position] == "//" and self.tokens[self.position + 1] in ("InputForm", "FullForm"):
            self.position += 2
        ended = self.skip_semicolons()
        if self.tokens[self.position] != END:
            raise self.error("a second expression starts here; give one at a time") if ended else self.unexpected()
        return tree

    def assignment(self, target: Tree) -> Tree:
        mistake = self.error("an equation needs ==, not =")
        self.position += 1
        value = self.relation()
        match target:
            case str():
                return value
            case Call(head, arguments) if (
                head not in ("Plus", "Times", "Power")
                and not intended_head(head, len(arguments))
                and not any(isinstance(part, Call) and part.head == head for part in subtrees(value))
            ):
                return value
        raise mistake

    def skip_semicolons(self) -> bool:
        first = self.position
        while self.tokens[self.position] == ";":
            self.position += 1
        return self.position > first

    def relation(self) -> Tree:
        first = self.position
        left = self.sum()
        token = self.tokens[self.position]
        if token not in RELATIONS and token != "->":
            return left
        self.position += 1
        right = self.sum()
        return Call(RELATIONS.get(token, "Rule"), (left, right), self.span(first))

    def sum(self) -> Tree:
        first, tokens = self.position, self.tokens
        terms = [self.product()]
        while (token := tokens[self.position]) == "+" or token == "-":
            self.position += 1
            term = self.product()
            terms.append(term if token == "+" else _negated(term))
        return terms[0] if len(terms) == 1 else Call("Plus", tuple(terms), self.span(first))

    def product(self) -> Tree:
        first, tokens = self.position, self.tokens
        factors = [self.signed()]
        while True:
            token = tokens[self.position]
            if token == "*":
                self.position += 1
                factors.append(self.signed())
            elif token == "/":
                self.position += 1
                divisor = self.signed()
                factors.append(Call("Power", (divisor, -1), self.span(first)))
            elif token in _OPERATORS:
                return factors[0] if len(factors) == 1 else Call("Times", tuple(factors), self.span(first))
            else:
                self.check_juxtaposition()
                factors.append(self.signed())

    def check_juxtaposition(self) -> None:
        """A blank is a product, except where the writer probably meant something else."""
        gap = self.text[self.ends[self.position - 1] : self.starts[self.position]]
        if not self.brackets and "\n" in gap.replace("\r", "\n").replace("\\\n\n", "").replace("\\\n", ""):
            raise self.error("a second expression starts on this line; give one at a time, or join them with *")

    def signed(self) -> Tree:
        first, tokens = self.position, self.tokens
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise TooLargeError(f"the input is nested deeper than the limit of {MAX_NESTING}", place=self.here())
        token = tokens[first]
        if token == "-" or token == "+":
            self.position += 1
            tree = self.signed() if token == "+" else _negated(self.signed())
        else:
            tree = self.atom()
            while (token := tokens[self.position]) == "!" or token == "!!":
                self.position += 1
                tree = Call("Factorial" if token == "!" else "Factorial2", (tree,), self.span(first))
            if token == "^":
                self.position += 1
                exponent = self.signed()
                tree = Call("Power", (tree, exponent), self.span(first))
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        first = self.position
        token = self.tokens[first]
        if token in _OPERATORS:
            raise self.unexpected("an expression")
        if token == "(":
            items = self.enclosed()
            if len(items) != 1:
                message = "round brackets hold one expression; a function takes [ ] and a range { }"
                raise InputSyntaxError(message, place=self.span(first))
            return items[0]
        if token == "{":
            return Call("List", self.enclosed(), self.span(first))
        self.position += 1
        if token[0] <= "9" and token[0] >= "0":
            return parse_integer(token)
        following = self.tokens[self.position]
        if following == "[":
            return self.application(token, first)
        if following == "(":
            return self.before_round_bracket(token, first)
        if following == "_" and self.tokens[self.position + 1] in ("]", ",") and self.in_definition():
            self.position += 1
        return token

    def in_definition(self) -> bool:
        """Whether this is inside the left side of `f[n_] = ...`."""
        ahead = self.tokens[self.position : self.position + 40]
        return self.depth == 2 and "]" in ahead[:-1] and ahead[ahead.index("]") + 1] in ("=", ":=")

    def application(self, head: str, first: int) -> Tree:
        arguments = self.enclosed()
        if self.tokens[self.position] == "[":
            if head != "Inactive" or len(arguments) != 1 or not isinstance(arguments[0], str):
                raise UnsupportedError("the head of a function must be a plain name", place=self.span(first))
            head, arguments = arguments[0], self.enclosed()
        if head.rpartition("`")[2] == "Decimal":  # the head of an inexact result
            raise UnsupportedError("the name Decimal is reserved", place=self.span(first))
        return Call(head, arguments, self.span(first))

    def before_round_bracket(self, name: str, first: int) -> Tree:
        """`name(`: one of FORM's functions, a function with the wrong brackets, or a product."""
        touching = self.ends[first] == self.starts[first + 1]
        if self.is_form and name in _FORM_FUNCTIONS:
            return _form_function(name, self.enclosed(), self.span(first))
        if self.is_form and touching and (len(name) > 1 or name.isupper()):  # FORM has no product without *
            return Call(name, self.enclosed(), self.span(first))
        if touching and name in ("sign", "theta", "delta", "invfac"):
            message = (
                f"{name}(...) may be FORM's function or a product; write it in Wolfram's notation, or {name}*(...)"
            )
            raise InputSyntaxError(message, place=(self.starts[first], self.ends[first + 1]))
        head = intended_head(name)
        if head and (head == name or (len(name) > 1 and touching)):
            message = f"a function takes square brackets: write {head}[...]; for a product, write {name}*(...)"
            raise InputSyntaxError(message, place=(self.starts[first], self.ends[first + 1]))
        return name

    def enclosed(self) -> tuple[Tree, ...]:
        """The items between the bracket at this position and its partner."""
        opening, tokens = self.position, self.tokens
        closing = _CLOSING[tokens[opening]]
        self.position += 1
        self.brackets += 1
        items = [] if tokens[self.position] == closing else [self.relation()]
        while tokens[self.position] == ",":
            self.position += 1
            items.append(self.relation())
        if tokens[self.position] == END:
            place = (self.starts[opening], self.ends[opening])
            raise InputSyntaxError(f"this {tokens[opening]} is never closed by {closing}", place=place)
        if tokens[self.position] != closing:
            raise self.unexpected(closing)
        self.position += 1
        self.brackets -= 1
        return tuple(items)

    def span(self, first: int) -> tuple[int, int]:
        return self.starts[first], self.ends[self.position - 1]

    def here(self) -> tuple[int, int]:
        return self.starts[self.position], self.ends[self.position]

    def error(self, message: str) -> InputSyntaxError:
        return InputSyntaxError(message, place=self.here())

    def unexpected(self, wanted: str = "the end of the input") -> InputSyntaxError:
        token = self.tokens[self.position]
        hint = {
            "**": "; write a power with ^",
            "=": "; an equation needs ==, and a range is written {k, 0, n}",
            "_": "; a name holds no underscore: write a1 or Subscript[a, 1]",
        }.get(token, "")
        return self.error(f"expected {wanted}, found {token[:40] or 'the end of the input'}{hint}")


def _negated(tree: Tree) -> Tree:
    return -tree if isinstance(tree, int) else Call("Times", (-1, tree), getattr(tree, "place", None))


def _form_function(name: str, arguments: tuple[Tree, ...], place: tuple[int, int]) -> Tree:
    """The functions of FORM's Summer library."""
    match name, arguments:
        case "R", _:
            return Call("R", arguments, place)
        case "S", (Call("R", indices), bound):
            return Call("S", (*indices, bound), place) if indices else 1
        case "S", (Call("R", indices), Call("X", weights), bound):
            return Call("S", (*indices, Call("List", weights), bound), place)
        case "sum" | "prod", (index, low, high, body):
            return Call("Sum" if name == "sum" else "Product", (body, Call("List", (index, low, high))), place)
        case "den", (value,):
            return Call("Power", (value, -1), place)
        case "sign", (value,):
            return Call("Power", (-1, value), place)
        case "fac", (_,):
            return Call("Factorial", arguments, place)
        case "invfac", (_,):
            return Call("Power", (Call("Factorial", arguments, place), -1), place)
        case "binom", (_, _):
            return Call("Binomial", arguments, place)
        case "theta" | "delta", _:
            raise UnsupportedError(f"FORM's {name}() is not read; remove it and start at a later value", place=place)
    raise InputSyntaxError(f"FORM's {name}() does not take these arguments", place=place)
