"""Trees as LaTeX and as FORM text. A symbol's name stays text in both."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import ClassVar

from rhosum_py.errors import UnsupportedError
from rhosum_py.expressions.names import LETTER_NAMES, escaped
from rhosum_py.expressions.printer import ATOM, POSTFIX, POWER, PRODUCT, SUM, Notation, excerpt
from rhosum_py.expressions.tree import Call, Tree, range_of

_LATEX_CONSTANTS = {
    **{"Pi": r"\pi", "E": r"\mathrm{e}", "I": r"\mathrm{i}", "EulerGamma": r"\gamma_{\mathrm{E}}"},
    **{"Catalan": r"\mathrm{G}", "GoldenRatio": r"\varphi", "Infinity": r"\infty"},
}
_LATEX_GREEK = {
    **{"ϵ": r"\epsilon", "ε": r"\varepsilon", "ϕ": r"\phi", "φ": r"\varphi", "ϑ": r"\vartheta", "ϱ": r"\varrho"},
    **{"ς": r"\varsigma", "ℓ": r"\ell", "µ": r"\mu"},
    **{letter: "\\" + LETTER_NAMES[letter].lower() for letter in "αβγδζηθικλμνξπρστυχψω"},
    **{letter: "\\" + LETTER_NAMES[letter].removeprefix("Capital") for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"},
}
_LATEX_SPECIALS = {"\\": r"\backslash{}", **{character: "\\" + character for character in "$%&#_{}"}}

#: By head and number of arguments.
_LATEX_FUNCTIONS = {
    ("Binomial", 2): r"\binom{{{0}}}{{{1}}}",
    ("Pochhammer", 2): r"\left({0}\right)_{{{1}}}",
    ("Gamma", 1): r"\Gamma\left({0}\right)",
    ("Floor", 1): r"\left\lfloor {0} \right\rfloor",
    ("Ceiling", 1): r"\left\lceil {0} \right\rceil",
    ("Abs", 1): r"\left|{0}\right|",
    ("Zeta", 1): r"\zeta\left({0}\right)",
    ("Log", 1): r"\log\left({0}\right)",
    ("PolyLog", 2): r"\operatorname{{Li}}_{{{0}}}\left({1}\right)",
    ("PolyGamma", 2): r"\psi^{{({0})}}\left({1}\right)",
    ("QPochhammer", 2): r"\left({0}; {1}\right)_{{\infty}}",
    ("QPochhammer", 3): r"\left({0}; {1}\right)_{{{2}}}",
    ("QBinomial", 3): r"\genfrac{{[}}{{]}}{{0pt}}{{}}{{{0}}}{{{1}}}_{{{2}}}",
    ("QFactorial", 2): r"\left(\left[{0}\right]_{{{1}}}!\right)",
    ("LegendreP", 2): r"P_{{{0}}}\left({1}\right)",
    ("HermiteH", 2): r"H_{{{0}}}\left({1}\right)",
    ("LaguerreL", 2): r"L_{{{0}}}\left({1}\right)",
    ("LaguerreL", 3): r"L_{{{0}}}^{{({1})}}\left({2}\right)",
    ("ChebyshevT", 2): r"T_{{{0}}}\left({1}\right)",
    ("ChebyshevU", 2): r"U_{{{0}}}\left({1}\right)",
    ("BesselJ", 2): r"J_{{{0}}}\left({1}\right)",
    ("Fibonacci", 1): r"F_{{{0}}}",
    ("Fibonacci", 2): r"F_{{{0}}}\left({1}\right)",
}


def latex(tree: Tree, names: Mapping[str, str] | None = None) -> str:
    """LaTeX for math mode; it needs amsmath. `names` holds the LaTeX of symbols that have their own."""
    return _Latex(names or {}).write(tree)


def form(tree: Tree) -> str:
    """FORM text, in the notation of the Summer library. Raises UnsupportedError where that has none."""
    return _Form().write(tree)


class _Latex(Notation):
    relations: ClassVar[Mapping[str, str]] = {
        **{"Equal": "=", "Unequal": r"\neq", "Less": "<", "LessEqual": r"\leq", "Greater": ">"},
        **{"GreaterEqual": r"\geq", "Rule": r"\to"},
    }

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = {**_LATEX_CONSTANTS, **names}

    def bracketed(self, text: str) -> str:
        return rf"\left({text}\right)"

    def symbol(self, name: str) -> str:
        if name in self.names:
            return self.names[name]
        stem, *scripts = name.split("_")
        if not scripts and (numbered := re.fullmatch(r"([^\W\d])(\d+)", name)):
            stem, scripts = numbered[1], [numbered[2]]
        return _latex_name(stem) + (f"_{{{','.join(map(_latex_name, scripts))}}}" if scripts else "")

    def product(self, factors: list[Tree]) -> tuple[str, int]:
        if len(factors) == 1:
            return super().product(factors)
        text = self.text(factors[0], POWER)
        for factor in factors[1:]:
            part = self.text(factor, POWER)
            text += (r" \cdot " if part.lstrip("{")[0].isdigit() else " ") + part
        return text, PRODUCT

    def quotient(self, above: list[Tree], below: list[Tree]) -> tuple[str, int]:
        top, bottom = (self.text(side[0]) if len(side) == 1 else self.product(side)[0] for side in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}", PRODUCT

    def power(self, base: Tree, exponent: Tree) -> tuple[str, int]:
        if isinstance(exponent, Fraction) and exponent == Fraction(1, 2):
            return rf"\sqrt{{{self.text(base)}}}", ATOM
        return f"{self.text(base, POSTFIX)}^{{{self.text(exponent)}}}", POWER

    def function(self, tree: Call) -> tuple[str, int]:
        if parts := range_of(tree):
            body, index, low, high = parts
            sign = r"\sum" if tree.head == "Sum" else r"\prod"
            bounds = f"_{{{self.symbol(index)}={self.text(low)}}}^{{{self.text(high)}}}"
            return f"{sign}{bounds} {self.text(body) if range_of(body) else self.text(body, PRODUCT)}", SUM
        if template := _LATEX_FUNCTIONS.get((tree.head, len(tree.arguments))):
            return template.format(*map(self.text, tree.arguments)), ATOM
        match tree:
            case Call("List", items):
                return rf"\left\{{{self.listed(items)}\right\}}", ATOM
            case Call("Factorial" | "Factorial2", (_,)):
                return super().function(tree)
            case Call("Decimal", (str(digits),)):
                mantissa, _, exponent = digits.partition("e")
                scaled = mantissa + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
                return scaled, SUM if digits.startswith("-") else POWER
            case Call("S", (_, *_, bound)):
                indices, weights = tree.arguments[:-1], ""
                if len(indices) > 1 and isinstance(last := indices[-1], Call):
                    indices, weights = indices[:-1], self.listed(last.arguments) + "; "
                if isinstance(first := indices[0], Call):
                    indices = first.arguments
                return rf"S_{{{','.join(map(self.text, indices))}}}\left({weights}{self.text(bound)}\right)", ATOM
        return _latex_name(tree.head) + self.bracketed(self.listed(tree.arguments)), ATOM


def _latex_name(name: str) -> str:
    if name in _LATEX_GREEK:
        return _LATEX_GREEK[name]
    if name.isascii() and (name.isdigit() or (len(name) == 1 and name.isalpha())):
        return name
    letters = (
        _LATEX_GREEK[c] + "{}" if c in _LATEX_GREEK else "".join(_LATEX_SPECIALS.get(p, p) for p in escaped(c))
        for c in name
    )
    return rf"\mathrm{{{''.join(letters)}}}"


class _Form(Notation):
    def listed(self, trees: tuple[Tree, ...]) -> str:
        return ",".join([self.text(tree) for tree in trees])

    def symbol(self, name: str) -> str:
        """FORM takes any text between square brackets as a name."""
        if name == "I":
            return "i_"
        if name == "Infinity":
            return "inf"
        if name.isascii() and name.isalnum():
            return name
        return "[" + "".join(c if c.isascii() else LETTER_NAMES.get(c, f"U{ord(c):04X}") for c in name) + "]"

    def quotient(self, above: list[Tree], below: list[Tree]) -> tuple[str, int]:
        """FORM divides by numbers; any other divisor is den(), and a factorial is invfac()."""
        factors = [] if above == [1] else [self.text(factor, POWER) for factor in above]
        divisor = ""
        for factor in below:
            base, exponent = factor.arguments if isinstance(factor, Call) and factor.head == "Power" else (factor, 1)
            if not isinstance(exponent, int):
                base, exponent = factor, 1
            if isinstance(factor, int) and factor != 0:
                divisor = f"/{self.integer(factor)}"
            elif isinstance(base, Call) and base.head == "Factorial":
                factors.append(f"invfac({self.listed(base.arguments)})" + f"^{exponent}" * (exponent != 1))
            else:
                factors.append(f"den({self.text(base)})" + f"^{exponent}" * (exponent != 1))
        return ("*".join(factors) or "1") + divisor, PRODUCT

    def power(self, base: Tree, exponent: Tree) -> tuple[str, int]:
        if base == -1:
            return f"sign({self.text(exponent)})", ATOM
        return f"{self.text(base, ATOM)}^{self.text(exponent, ATOM)}", POWER

    def function(self, tree: Call) -> tuple[str, int]:
        if parts := range_of(tree):
            body, *bounds = parts
            return f"{'sum' if tree.head == 'Sum' else 'prod'}({self.listed((*bounds, body))})", ATOM
        match tree:
            case Call("Zeta", (int(weight),)) if 2 <= weight <= 20:
                return f"z{weight}", ATOM
            case Call("Log", (2,)):
                return "ln2", ATOM
            case Call("PolyLog", (int(weight), Fraction(numerator=1, denominator=2))) if 2 <= weight <= 12:
                return f"li{weight}half", ATOM
            case Call("Decimal", (str(digits),)):
                return digits, SUM if digits.startswith("-") else POWER
            case Call("S", (Call("List", _), *_)):
                raise UnsupportedError(f"FORM has no notation for the cyclotomic sum {excerpt(tree, 60)}")
            case Call("S", (_, *_, Call("List", weights), bound)):
                signed = zip(tree.arguments, weights, strict=False)
                if any(isinstance(index, int) and index < 0 for index, _ in signed):
                    return self.function(_positive_indices(tree.arguments[:-2], weights, bound))
                return f"S(R({self.listed(tree.arguments[:-2])}),X({self.listed(weights)}),{self.text(bound)})", ATOM
            case Call("S", (_, *_, bound)):
                return f"S(R({self.listed(tree.arguments[:-1])}),{self.text(bound)})", ATOM
        name = {"Factorial": "fac", "Binomial": "binom"}.get(tree.head) or self.symbol(tree.head)
        return f"{name}({self.listed(tree.arguments)})", ATOM


def _positive_indices(indices: tuple[Tree, ...], weights: tuple[Tree, ...], bound: Tree) -> Call:
    """The generalised sum with the sign of each index moved to its weight."""
    pairs = [
        (-index, Call("Times", (-1, weight))) if isinstance(index, int) and index < 0 else (index, weight)
        for index, weight in zip(indices, weights, strict=True)
    ]
    return Call("S", (*(index for index, _ in pairs), Call("List", tuple(weight for _, weight in pairs)), bound))
