"""The values of generic parameters at which an input is finite, and yet not the limit of its generic values.

An answer for generic parameters reaches their special values by continuity. But `Pochhammer[a, k]` and `Binomial[t, b]`
are quotients of Gamma functions. Where a pole meets a pole, the limit depends on the direction, and the value is the
limit with the number of factors held fixed: k; or b if b >= 0, and t - b if t - b >= 0. So the input jumps where such
a count moves with the parameters. `Pochhammer[-n, a]` is 0 for generic a, and 1 at a = 0.

These points lie in polyhedra, whose projections to one combination of the parameters give the conditions.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations, count
from math import inf, lcm
from typing import NamedTuple, TypeAlias

from rhosum_py.algebra.linear import Linear
from rhosum_py.expressions.conditions import unequal
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, number, plus, power, range_of, times
from rhosum_py.polyhedra.domains import Domain
from rhosum_py.words.algebra import collect

#: The weight of each term. The term 1 is the number 1, a greater one is an integer unknown, and any other is generic.
_Form: TypeAlias = "dict[Tree, Fraction]"

_ONE: _Form = {1: Fraction(1)}
_MOST_LISTED = 3  # values that are excluded one by one
_LARGE = 10**6


def _combined(*parts: tuple[_Form, int | Fraction]) -> _Form:
    return collect((term, weight * scale) for form, scale in parts for term, weight in form.items())


def _minus(left: _Form, right: _Form, more: int = 0) -> _Form:
    return _combined((left, 1), (right, -1), (_ONE, -more))


def _generic(form: _Form) -> _Form:
    return {term: weight for term, weight in form.items() if not isinstance(term, int)}


def _linear(form: _Form) -> tuple[Linear, int]:
    """L and d with `form = L / d`, for a form without generic terms."""
    divisor = lcm(*(weight.denominator for weight in form.values()))
    terms = sorted((term, int(weight * divisor)) for term, weight in form.items() if isinstance(term, int) and term > 1)
    return Linear(tuple(terms), int(form.get(1, 0) * divisor)), divisor


def _tree(form: _Form) -> Tree:
    return plus(*(times(number(form[term]), term) for term in sorted(form, key=repr)))


class _Jump(NamedTuple):
    """Where `pole` and `length` are integers and the `facts` are at least 0."""

    pole: _Form
    length: _Form
    facts: tuple[_Form, ...]


class _Scope(NamedTuple):
    """The integer symbols and indices as forms, and the forms that are at least 0 there."""

    names: Mapping[str, _Form]
    facts: tuple[_Form, ...] = ()

    def where(self, *facts: _Form) -> _Scope:
        return _Scope(self.names, (*self.facts, *facts))


class Jumps:
    """Collects those of several trees. A part that holds one of the `regulators` is never at an integer."""

    def __init__(self, regulators: Collection[str] = ()) -> None:
        self._regulators, self._slots = set(regulators), count(2)
        self._floors: dict[frozenset[tuple[Tree, Fraction]], _Form] = {}
        self._defining: dict[Tree, list[_Form]] = {}  # the facts about each unknown that stands for a function
        self._found: list[_Jump] = []

    def add(self, tree: Tree, integers: Iterable[str], natural: Iterable[Tree]) -> None:
        """The symbols that are not among the `integers` are generic. The `natural` trees are at least 0."""
        scope = _Scope({name: self._unknown() for name in sorted(integers)})
        self._search(tree, scope.where(*(self._form(part, scope) for part in natural)))

    def _unknown(self) -> _Form:
        return {next(self._slots): Fraction(1)}

    def _form(self, tree: Tree, scope: _Scope) -> _Form:
        match tree:
            case int() | Fraction():
                return _combined((_ONE, tree))
            case str() if tree in scope.names:
                return scope.names[tree]
            case Call("Plus", terms):
                return _combined(*((self._form(term, scope), 1) for term in terms))
            case Call("Times", (int() | Fraction() as scale, *rest)):
                return _combined((self._form(times(*rest), scope), scale))
            case Call("Ceiling", (argument,)):
                return _combined((self._form(call("Floor", times(-1, argument)), scope), -1))
            case Call("Floor", (argument,)) if not _generic(inner := self._form(argument, scope)):
                if (key := frozenset(inner.items())) not in self._floors:
                    (slot,) = self._floors[key] = self._unknown()
                    gap = _minus(inner, self._floors[key])
                    self._defining[slot] = [gap, _combined((_ONE, 1 - Fraction(1, _linear(inner)[1])), (gap, -1))]
                return self._floors[key]
            case Call(head, arguments) if (symbols := free_symbols(tree)) and symbols <= scope.names.keys():
                (slot,) = unknown = self._unknown()
                bounds = {"Max": arguments, "Min": arguments, "Abs": (0,)}.get(head, ())
                gaps = (_minus(unknown, self._form(bound, scope)) for bound in bounds)
                self._defining[slot] = [_combined((gap, -1 if head == "Min" else 1)) for gap in gaps]
                return unknown
        return {tree: Fraction(1)}

    def _search(self, tree: Tree, scope: _Scope) -> None:
        if not isinstance(tree, Call) or not free_symbols(tree).difference(scope.names, self._regulators):
            return
        if parts := range_of(tree):
            body, index, low, high = parts
            position = _combined((self._form(low, scope), 1), (step := self._unknown(), 1))
            ends = [step] if high == "Infinity" else [step, _minus(self._form(high, scope), position)]
            return self._search(body, _Scope({**scope.names, index: position}, scope.facts).where(*ends))
        if tree.head == "Times":
            scope = scope.where(*(fact for factor in tree.arguments for fact in self._support(factor, scope)))
            self._search_betas(tree.arguments, scope)
        elif tree.head in ("Pochhammer", "Binomial") and len(tree.arguments) == 2:
            first, second = (self._form(argument, scope) for argument in tree.arguments)
            if tree.head == "Pochhammer":
                self._note(first, second, scope.where(_minus({}, first), _combined((first, -1), (second, -1))))
            else:
                for length in (second, _minus(first, second)):
                    self._note(first, length, scope.where(_minus({}, first, 1), length))
        for argument in tree.arguments:
            self._search(argument, scope)
        return None

    def _search_betas(self, factors: tuple[Tree, ...], scope: _Scope) -> None:
        """`Beta[x, y]` comes as its Gamma functions. At an integer x > 0 it is `(x - 1)! / Pochhammer[y, x]`.

        If x and y move apart from each other, the answer shows the pole of one of them.
        """
        above = [part.arguments[0] for part in factors if isinstance(part, Call) and part.head == "Gamma"]
        for pair in combinations(above, 2):
            if power(call("Gamma", plus(*pair)), -1) in factors:
                x, y = (self._form(argument, scope) for argument in pair)
                for length, start in ((x, y), (y, x)) if _direction(x, y) else ():
                    self._note(start, length, scope.where(_minus(length, _ONE), _combined((x, -1), (y, -1))))

    def _support(self, factor: Tree, scope: _Scope) -> list[_Form]:
        """Forms that are at least 0 where a factor of integers is not 0."""
        match factor if free_symbols(factor) <= scope.names.keys() else None:
            case Call("Power", (Call("Factorial", (argument,)), int(exponent))) if exponent < 0:
                forms = [self._form(argument, scope)]
                return forms if _is_whole(forms[0]) else []
            case Call("Power", (base, int(exponent))) if exponent > 0:
                return self._support(base, scope)
            case Call("Binomial", arguments):
                top, bottom = (self._form(argument, scope) for argument in arguments)
                if _is_whole(top) and _is_whole(bottom) and self._domain([*scope.facts, _minus({}, top, 1)]).is_empty:
                    return [bottom, _minus(top, bottom)]
        return []

    def _note(self, pole: _Form, length: _Form, scope: _Scope) -> None:
        rests = [_generic(form) for form in (pole, length, _minus(pole, length))]
        names = [free_symbols(call("List", *rest)) for rest in rests]
        never_whole = any(rest and not own for rest, own in zip(rests, names, strict=True))  # such as Pi + k
        others = self._regulators | scope.names.keys()  # a term such as k x is outside the class, and is never read
        if rests[1] and not never_whole and others.isdisjoint(names[0] | names[1]):
            self._found.append(_Jump(pole, length, scope.facts))

    def _domain(self, facts: Iterable[_Form]) -> Domain:
        known, seen = list(facts), set["Tree"]()
        for fact in known:
            known += [more for term in fact if term not in seen for more in self._defining.get(term, ())]
            seen.update(fact)
        return Domain().where(*(_linear(fact)[0] for fact in known if not _generic(fact)))

    def conditions(self, large: bool = False) -> list[Tree]:
        """With `large`, only where the first of the natural trees is large.

        A pole needs none if it moves with a symbol that is in no count: the limit in that symbol is the value.
        """
        spans = [(jump, span) for jump in self._found if (span := self._span(jump, large))]
        moving = free_symbols(call("List", *(term for jump, _ in spans for term in _generic(jump.length))))
        hulls: dict[Tree, tuple[_Form, float, float]] = {}
        for jump, (form, low, high) in spans:
            if not any(isinstance(term, str) and free_symbols(term) - moving for term in jump.pole):
                _, least, most = hulls.get(key := _tree(form), (form, low, high))
                hulls[key] = form, min(low, least), max(high, most)
        return [condition for hull in hulls.values() for condition in _excluding(*hull)]

    def _span(self, jump: _Jump, large: bool) -> tuple[_Form, float, float] | None:
        """A combination of parameters that is an integer at the jumps, and its bounds there."""
        pole, length, facts = jump
        if direction := _direction(pole, length):
            whole = _combined((pole, direction[0]), (length, direction[1]))
        else:
            whole = pole
        form, unknown = _parameter_part(whole), self._unknown()
        forms = _solved([pole, length, *facts], _minus(form, unknown))
        if _generic(forms[1]):
            forms = _solved(forms, _minus(forms[1], self._unknown()))
        if large:
            forms += [_combined((facts[0], 1), (unknown, sign * _LARGE), (_ONE, -_LARGE)) for sign in (1, -1)]
        domain, value = self._domain(forms[2:]), _linear(unknown)[0]
        for argument in forms[:2]:
            domain = domain.where_divisible(*_linear(argument))
        if domain.is_empty:
            return None
        low, high = domain.least(value), domain.least(value.scaled(-1))
        return form, -inf if low is None else low, inf if high is None else -high


def _is_whole(form: _Form) -> bool:
    return not _generic(form) and _linear(form)[1] == 1


def _direction(first: _Form, second: _Form) -> tuple[int, int] | None:
    """If the generic terms are `p r` and `q r` with coprime integers p and q: u and v with `u p + v q = 1`."""
    first, second = _generic(first), _generic(second)
    if not first or not second:
        return (int(bool(first)), int(bool(second))) if first or second else None
    ratio = first.get(term := next(iter(second)), 0) / second[term]
    if _combined((first, 1), (second, -ratio)):
        return None
    u = pow(ratio.numerator, -1, ratio.denominator)
    return u, (1 - u * ratio.numerator) // ratio.denominator


def _parameter_part(whole: _Form) -> _Form:
    """A form without unknowns that is an integer where this one is. Its first weight is positive."""
    rest = _generic(whole)
    scale = lcm(*(weight.denominator for term, weight in whole.items() if term != 1 and term not in rest))
    scale *= 1 if rest[min(rest, key=repr)] > 0 else -1
    return _combined((rest, scale), (_ONE, whole.get(1, 0) * scale % 1))


def _solved(forms: list[_Form], zero: _Form) -> list[_Form]:
    """The forms without one generic term of another that is 0."""
    term = next(iter(_generic(zero)))
    return [_combined((form, 1), (zero, -form.get(term, 0) / zero[term])) for form in forms]


def _excluding(form: _Form, low: float, high: float) -> Iterator[Tree]:
    """That the form is no integer between the bounds."""
    if high - low < _MOST_LISTED:
        scale = lcm(*(weight.denominator for weight in form.values()))
        for value in range(int(low), int(high) + 1):
            yield unequal(_tree(_combined((form, scale), (_ONE, -value * scale))))
    elif high < inf or low > -inf:
        argument = _minus(form, {}, int(high)) if high < inf else _minus({}, form, -int(low))
        yield unequal(power(call("Gamma", _tree(argument)), -1))
    else:
        yield call("Unequal", _tree(form), call("Floor", _tree(form)))
