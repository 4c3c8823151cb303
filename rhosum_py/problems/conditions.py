"""The conditions of an answer: domains of the integer symbols, and poles in the parameters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction

from rhosum_py.algebra.linear import Linear
from rhosum_py.expressions.conditions import unequal, up_to_sign
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, times
from rhosum_py.notation.read.reader import Reader
from rhosum_py.notation.write.polynomials import Names, linear_tree
from rhosum_py.polyhedra.domains import Domain


def _relation(head: str, form: Linear, names: Names) -> Tree:
    """The form compared with 0, with no minus sign before a symbol."""
    above = Linear(tuple(term for term in form.terms if term[1] > 0))
    if not above.terms and head == "GreaterEqual":
        return call("LessEqual", linear_tree(form.homogeneous.scaled(-1), names), form.constant)
    return call(head, linear_tree(above, names), linear_tree(above.minus(form), names))


def domain_conditions(domain: Domain, known: Domain, names: Names) -> list[Tree]:
    """Relations that pick the domain out of the known one."""
    forms, congruences = domain.simplified(known)
    found = []
    for form in sorted(forms):
        if form.scaled(-1) not in forms:
            found.append(_relation("GreaterEqual", form, names))
        elif form.terms[-1][1] > 0:
            found.append(_relation("Equal", form, names))
    for form, modulus in congruences:
        found.append(
            call("Equal", call("Mod", linear_tree(form.homogeneous, names), modulus), -form.constant % modulus)
        )
    return found


def read_conditions(conditions: Iterable[Tree], reader: Reader) -> tuple[Domain, list[Tree]]:
    """The domain that the linear relations among integer symbols describe, and the other conditions."""
    domain, others = Domain(), []

    def difference(left: Tree, right: Tree) -> Linear | None:
        tree = plus(left, times(-1, right))
        return reader.linear(tree) if free_symbols(tree) <= reader.bindings.keys() else None

    for condition in conditions:
        match condition:
            case Call("Equal", (Call("Mod", (left, int(modulus))), right)) if form := difference(left, right):
                domain = domain.where_divisible(form, modulus)
            case Call("Equal", (left, right)) if form := difference(left, right):
                domain = domain.where_zero(form)
            case Call("GreaterEqual", (left, right)) | Call("LessEqual", (right, left)) if form := difference(
                left, right
            ):
                domain = domain.where(form)
            case _:
                others.append(condition)
    return domain, others


def pole_conditions(trees: Iterable[Tree], generic: Collection[str]) -> Iterator[Tree]:
    """`base != 0` for each base of a negative power that holds a parameter, outside the summands."""
    pending, seen = list(trees), set()
    while pending:
        match pending.pop():
            case Call("Power", (base, (int() | Fraction() as exponent) | Call("Times", (int(exponent), *_)))) if (
                exponent < 0
            ):
                if free_symbols(base).isdisjoint(generic) or _never_zero(base):
                    continue
                if (key := up_to_sign(condition := unequal(base))) not in seen:
                    seen.add(key)
                    yield condition
            case Call("Plus" | "Times" | "List" | "S" | "Power", arguments):
                pending += arguments


def _never_zero(tree: Tree) -> bool:
    match tree:
        case Call("Times", factors):
            return all(_never_zero(factor) for factor in factors if free_symbols(factor))
        case Call("Power", (base, _)):
            return base != 0 and not free_symbols(base)
    return isinstance(tree, Call) and tree.head in ("Gamma", "Factorial")
