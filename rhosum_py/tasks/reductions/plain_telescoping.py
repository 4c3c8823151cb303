"""Sums of any function, where its terms cancel one against the other.

For a factor F outside the class and s >= 0,

    c(k) F(k + s) = c(k - s) F(k) + g(k + 1) - g(k),   with g(k) = Sum[c(k + i - s) F(k + i), {i, 0, s - 1}].

The sum telescopes if the c(k - s) of each F add up to 0. What is left holds such factors only at the bounds. They are
taken as symbols there, and the engine does the rest.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace as with_fields
from fractions import Fraction

from rhosum_py.errors import NotFoundError, RhoSumError, UndefinedError, UnsupportedError
from rhosum_py.expressions.cases import boole, branches, cases
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.given import definitions
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.problem import Answer, Comparison, Formula, Problem
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    number,
    plus,
    power,
    range_of,
    ranged,
    replace,
    subtrees,
    times,
)
from rhosum_py.notation.read.ground_field import is_rational
from rhosum_py.notation.read.reader import ForeignTermError
from rhosum_py.polyhedra.regions import Obstacle, Residues, Wall
from rhosum_py.problems.variables import choose_variable, integer_variables
from rhosum_py.tasks.check import difference_of
from rhosum_py.tasks.reductions.common_ranges import over_one_range
from rhosum_py.tasks.reductions.foreign_terms import ForeignTerms, Monomial, product_of
from rhosum_py.tasks.reductions.symbols import Solve, fresh_symbol, restored

_FARTHEST_SHIFT = 24
Limit = Callable[[Tree, str], Tree]  # of an expression, as the symbol grows


class _Range:
    """One sum or product with a foreign factor in its term. Those inside it are done."""

    def __init__(self, terms: ForeignTerms, tree: Call, least: dict[str, int], limit: Limit) -> None:
        self.terms, self.tree, self.least, self.limit = terms, tree, least, limit
        self.body, self.index, self.low, high = range_of(tree) or (0, "", 0, 0)
        self.high = high if _is_whole(high) else call("Floor", high)

    def refusal(self, factor: Tree) -> ForeignTermError:
        cause = self.terms.cause(factor) or "it is outside the class"
        message = f"{cause}; nor do the terms with {excerpt(factor)} cancel one against the other"
        parts = [part for part in subtrees(self.body) if isinstance(part, Call) and self.terms.is_foreign(part)]
        inmost = (part.place for part in parts if not any(argument in parts for argument in part.arguments))
        return ForeignTermError(message, place=next(inmost, None) or self.tree.place)

    def at(self, tree: Tree, position: Tree) -> Tree:
        return normalise(replace(tree, {self.index: position}))

    def moved(self, monomial: Monomial, step: int) -> Monomial:
        return frozenset(
            (self.terms.tidy(self.at(factor, plus(step, self.index))), count) for factor, count in monomial
        )

    def classes(self, monomials: list[Monomial]) -> Iterator[dict[Monomial, int]]:
        """For each class under shifts, the s >= 0 by which each member is ahead of the earliest."""
        while monomials:
            steps = range(-_FARTHEST_SHIFT, _FARTHEST_SHIFT + 1)
            shifts = {self.moved(monomials[0], step): step for step in steps} | {monomials[0]: 0}
            members = {monomial: shifts[monomial] for monomial in monomials if monomial in shifts}
            yield {member: step - min(members.values()) for member, step in members.items()}
            monomials = [monomial for monomial in monomials if monomial not in members]

    def if_not_reversed(self, tree: Tree, otherwise: Tree = 0) -> Tree:
        if self.high == "Infinity":
            return tree
        return cases([(tree, call("GreaterEqual", plus(1, self.high), self.low))], otherwise)

    def summed(self) -> Tree:
        """The guard is 0, and has the poles of the summand that the engine can find."""
        if self.low == times(-1, "Infinity"):
            raise ForeignTermError("a sum outside the class cannot start at -Infinity; reverse its index")
        if (sifted := self._sifted()) is not None:
            return sifted
        polynomial = self.terms.expanded(self.body, self.least)
        moving = [monomial for monomial in polynomial if self.index in free_symbols(product_of(monomial))]
        fixed = (monomial for monomial in polynomial if monomial not in moving)
        parts = [times(product_of(monomial), self._sum(polynomial[monomial])) for monomial in fixed]
        certificate = []
        for members in self.classes(moving):
            factor = product_of(min(members, key=members.__getitem__))
            weights = {
                s: self.terms.tidy(self.at(polynomial[member], plus(-s, self.index))) for member, s in members.items()
            }
            parts += self._rest(factor, plus(*weights.values()))
            for weight, ahead in ((weight, plus(i, self.index)) for s, weight in weights.items() for i in range(s)):
                certificate.append((self.at(weight, ahead), self.at(factor, ahead)))
        parts += self._ends(certificate)
        logs = (part.arguments[0] for part in subtrees(self.body) if isinstance(part, Call) and part.head == "Log")
        poles = [*(power(argument, -1) for argument in logs if is_rational(argument)), *map(polynomial.get, moving)]
        return plus(*parts, *(self._sum(normalise(times(0, pole or 0))) for pole in poles if free_symbols(pole or 0)))

    def _sum(self, body: Tree) -> Tree:
        return ranged("Sum", body, self.index, self.low, self.high)

    def _ends(self, terms: list[tuple[Tree, Tree]]) -> Iterator[Tree]:
        """`g(high + 1) - g(low)`, for g as a list of weights and foreign factors."""
        if self.high == "Infinity":
            yield self.limit(plus(*(times(*term) for term in terms)), self.index)
        for weight, factor in terms:
            for sign, end in [(-1, self.low), *[(1, plus(1, self.high))] * (self.high != "Infinity")]:
                yield times(sign, self.if_not_reversed(self.at(weight, end)), self.at(factor, end))

    def _rest(self, factor: Tree, weight: Tree) -> Iterator[Tree]:
        """The sum of `weight * factor`, for a weight that is 0 from some index on, or a constant times a logarithm."""
        reader, slot = self.terms.reader(), self.terms.names.index(self.index) + 1
        try:
            element = reader.read(weight)
        except (RhoSumError, Obstacle, Wall, Residues):
            raise self.refusal(factor) from None
        first = 0
        for form in reader.region.inequalities():
            if form.terms == ((slot, 1),):
                first = -form.constant
            elif form.constant < 0 or any(slope < 0 for _, slope in form.terms):
                raise self.refusal(factor)
        if element and (slot in element.variables or not is_rational(weight)):
            raise self.refusal(factor)
        if element:
            if not isinstance(factor, Call) or factor.head != "Log":
                raise self.refusal(factor)
            logs = (times(count, call("Log", part)) for part, count in self._product(factor.arguments[0], factor))
            yield times(self.if_not_reversed(self.terms.writer.write(element)), plus(*logs))
        elif not is_rational(weight) and self.least.get(self.index, first - 1) < first:
            if self.index not in self.least or first > 10 * _FARTHEST_SHIFT:
                raise self.refusal(factor)
            for position in range(self.least[self.index], first):
                inside = call("And", call("LessEqual", self.low, position), call("LessEqual", position, self.high))
                yield times(cases([(self.at(weight, position), inside)]), self.at(factor, position))

    def _product(self, linear: Tree, factor: Tree) -> list[tuple[Tree, Tree]]:
        """The product of a positive `a k + b` over the range, as positive bases with their exponents."""
        form = self.terms.reader().integer_linear(linear)
        if form is None or len(form.terms) != 1 or not isinstance(self.low, int) or self.high == "Infinity":
            raise self.refusal(factor)
        slope, count = form.terms[0][1], plus(1 - self.low, self.high)
        if slope < 0 or (start := self.low + Fraction(form.constant, slope)) <= 0:
            raise self.refusal(factor)
        whole = call("Factorial", count) if start == 1 else call("Pochhammer", number(start), count)
        return [(whole, 1), (slope, count)]

    def _sifted(self) -> Tree | None:
        """The one term that a factor `KroneckerDelta[k, m]` leaves."""
        factors = self.body.arguments if isinstance(self.body, Call) and self.body.head == "Times" else ()
        slot = self.terms.names.index(self.index) + 1
        for position, factor in enumerate(factors):
            match factor, branches(factor) if isinstance(factor, Call) and factor.head == "Piecewise" else None:
                case Call(_, (_, 0)), [(value, Call("Equal", (left, right)))]:
                    form = self.terms.reader().integer_linear(plus(left, times(-1, right)))
                    if form is not None and abs(slope := form.coefficient(slot)) == 1:
                        point = self.terms.tidy(plus(self.index, times(-slope, left), times(slope, right)))
                        tests = [call("LessEqual", point, self.high)] * (self.high != "Infinity")
                        inside = boole(call("LessEqual", self.low, point), *tests)
                        return times(
                            inside, self.at(times(value, *factors[:position], *factors[position + 1 :]), point)
                        )
        return None

    def multiplied(self) -> Tree:
        """The same for a product: the exponents of each foreign factor must add up to 0."""
        counts, coefficient, ends = Counter[Monomial](), times(), list[Tree]()
        for part in factors_of(self.body):
            monomial, value = self.terms.as_monomial(part, self.least)
            counts.update({frozenset({(factor, 1)}): count for factor, count in monomial})
            coefficient = times(coefficient, value)
        for members in self.classes(list(counts)):
            factor = product_of(min(members, key=members.__getitem__))
            if self.high == "Infinity":
                raise self.refusal(factor)
            match factor, sum(map(counts.__getitem__, members)):
                case _, 0:
                    pass
                case _, total if self.index not in free_symbols(factor):
                    ends.append(power(factor, times(total, plus(1, self.high, times(-1, self.low)))))
                case Call("Power", (base, root)), total if self.index not in free_symbols(root):
                    ends += [power(part, times(total, count, root)) for part, count in self._product(base, factor)]
                case _:
                    raise self.refusal(factor)
            for member, shift in members.items():
                for step in range(shift):
                    ends.append(power(self.at(factor, plus(1 + step, self.high)), counts[member]))
                    ends.append(power(self.at(factor, plus(step, self.low)), -counts[member]))
        rest = ranged("Product", coefficient, self.index, self.low, self.high)
        return times(rest, self.if_not_reversed(times(*ends), 1))


def _is_whole(bound: Tree) -> bool:
    if isinstance(bound, Call):
        return bound.head == "Floor" or (bound.head in ("Plus", "Times") and all(map(_is_whole, bound.arguments)))
    return isinstance(bound, int) or bound == "Infinity" or bool(free_symbols(bound))


def _without_ranges(terms: ForeignTerms, tree: Tree, least: dict[str, int], limit: Limit) -> Tree:
    """No foreign factor is left under a sum or a product. `least` has the known lower bounds of the variables."""
    if not isinstance(tree, Call):
        return tree
    if tree.head == "Plus" and (merged := over_one_range(terms, _without_brackets(tree))) is not None:
        return _without_ranges(terms, merged, least, limit)
    if not (parts := range_of(tree)):
        return Call(tree.head, tuple(_without_ranges(terms, part, least, limit) for part in tree.arguments), tree.place)
    body, index, low, high = parts
    inner = {name: bound for name, bound in least.items() if name != index}
    if (form := terms.reader().integer_linear(low)) is not None:
        slopes = {terms.names[slot - 1]: slope for slot, slope in form.terms}
        if all(slope > 0 and name in least for name, slope in slopes.items()):
            inner[index] = form.constant + sum(slope * least[name] for name, slope in slopes.items())
    body = _without_ranges(terms, body, inner, limit)
    whole = Call(tree.head, ranged(tree.head, body, index, low, high).arguments, tree.place)
    if not terms.is_foreign(body):
        return whole
    found = _Range(terms, whole, inner, limit)
    if isinstance(last := terms.tidy(plus(high, times(-1, low))), int) and last <= _FARTHEST_SHIFT:
        written_out = (found.at(body, plus(step, low)) for step in range(last + 1))
        return plus(*written_out) if tree.head == "Sum" else times(*written_out)
    return found.summed() if tree.head == "Sum" else found.multiplied()


def _without_brackets(tree: Tree) -> Tree:
    match tree:
        case Call("Plus", terms):
            return plus(*map(_without_brackets, terms))
        case Call("Times", (-1, Call("Plus", terms))):
            return plus(*(times(-1, term) for term in terms))
    return tree


def _poles_of_logarithms(tree: Tree) -> Iterator[Tree]:
    """For each logarithm outside sums and cases, a 0 that has a pole where its argument vanishes."""
    match tree:
        case Call("Log", (argument,)) if is_rational(argument) and free_symbols(argument):
            yield times(0, power(argument, -1))
        case Call(head, parts) if head != "Piecewise" and not range_of(tree):
            for part in parts:
                yield from _poles_of_logarithms(part)


def by_plain_telescoping(problem: Problem, solve: Solve) -> Answer | None:
    """None if the problem is of another kind. Of a `check`, only equality is found so."""
    if problem.task not in ("sum", "simplify", "check") or problem.expand:
        return None
    tree = difference_of(problem) if problem.task == "check" else problem.expression
    variable = choose_variable(problem, tree)
    integers = integer_variables(problem, tree, variable, strict=True)
    symbols = dict[Tree, str]()

    def with_bases_named(part: Tree) -> Tree:
        """The `1/Log[10]` of a logarithm to a base, which the ring would read as a sum in a denominator."""
        match part:
            case Call("Power", (Call("Log", (int() | Fraction() as base,)), -1)) if base > 0 and base != 1:
                return symbols.setdefault(part, fresh_symbol(problem, "F", symbols.values()))
            case Call(head, arguments) if head in ("Plus", "Times", "Sum"):
                return Call(head, tuple(map(with_bases_named, arguments)), part.place)
        return part

    tree = with_bases_named(tree)
    terms = ForeignTerms(tree, integers, definitions(problem.given))
    least = dict.fromkeys(integers, 0) | ({variable: problem.start or 0} if variable else {})

    def limit(part: Tree, index: str) -> Tree:
        with suppress(UnsupportedError, NotFoundError):
            series = solve(Problem("asymptotics", part, variable=index, order=0, integers=problem.integers))
            if isinstance(series, Formula) and index not in free_symbols(series.result) and not series.conditions:
                return series.result
        raise ForeignTermError(
            f"the partial sums differ from {excerpt(part)} by a constant, and no limit of that is known"
        )

    def named(part: Tree) -> Tree:
        if not isinstance(part, Call) or not terms.is_foreign(part):
            return part
        is_power = part.head == "Power" and isinstance(part.arguments[1], int)
        is_table = part.head == "Piecewise" and not any(terms.is_foreign(test) for _, test in branches(part))
        if part.head in ("Plus", "Times", "List") or is_power or is_table:
            return Call(part.head, tuple(map(named, part.arguments)))
        return symbols.setdefault(terms.tidy(part), fresh_symbol(problem, "F", symbols.values()))

    polynomial = terms.expanded(_without_ranges(terms, tree, least, limit), least)
    general = normalise(plus(*(named(times(value, product_of(monomial))) for monomial, value in polynomial.items())))
    if general == tree:
        return None
    general = normalise(plus(general, *_poles_of_logarithms(tree)))
    others = tuple(name for name in integers if name != variable)
    try:
        found = solve(
            with_fields(problem, task="simplify", expression=general, other=None, variable=variable, integers=others)
        )
    except UndefinedError as error:
        raise UndefinedError(f"a term has a pole, or is the logarithm of 0: {error.message}") from None
    except RhoSumError as error:
        error.partial = None
        raise
    assert isinstance(found, Formula)

    def back(part: Tree, index: int | None) -> Tree:
        part = replace(_without_brackets(part), {name: factor for factor, name in symbols.items()})
        return normalise(part if index is None or variable is None else replace(part, {variable: index}))

    own = tuple(part for part in found.conditions if free_symbols(part).isdisjoint(symbols.values()))
    answer = restored(with_fields(found, conditions=own), back)  # the others are poles of the first or the last term
    if answer is None or problem.task != "check":
        return answer
    is_zero = all(value == 0 for value in (answer.result, *answer.values.values())) and not answer.pieces
    first = min(answer.values, default=answer.valid_from or 0)
    late = [call("GreaterEqual", variable, first)] if variable and first > least[variable] else []
    return Comparison(True, conditions=(*late, *answer.conditions), variable=variable) if is_zero else None
