"""Names that have a meaning in Mathematica, HarmonicSums or FORM, though none here.

A difference that holds one may well be 0, so it is never taken for a free symbol or an arbitrary function there.
"""

from __future__ import annotations

import re
from collections.abc import Set

from rhosum_py.expressions.names import bracket_text

_FUNCTION = re.compile(
    r"""[A-Z](?=\w\w)\w*[a-z]\w*                                  # Mathematica's names are capitalised words
    | SymPy\$\w+                                                  # a function of SymPy's that is only carried along
    | H | GL | BS | GS | MZV | HPL | Li\d* | li\d* | Cl\d | Im | If | N | D | Z | SS | S\d+ | Sm\d+ | psi\d?
    | (arc)?(sin|cos|tan|cot|sec|csc)h?
    | den | sign | (theta|delta)p? | bino | pow | invfac | acc | num | rat | sum\d""",
    re.VERBOSE,
)
_NUMBER = re.compile(
    r"""Degree | Glaisher | Khinchin | GoldenAngle | Indeterminate | Null | True | False
    | (?i: pi | zeta\d+ | (ln|log)\d+ | li\d+half | gammae | eulergamma )
    | s[7-9][a-z] | s1\d[a-z] | (z\d+){2,} | z\d\d+ | h\d*m\d[m\d]* | B4 | sigma\d+   # of Summer and the tables""",
    re.VERBOSE,
)

_MATHEMATICAL = re.compile(
    r"""Erf[ci]? | InverseErfc? | LogGamma | BarnesG | Hyperfactorial | ProductLog | Sinc | CubeRoot | Surd | Arg
    | Conjugate | (Exp|Log|Sin|Cos|Sinh|Cosh)Integral(Ei?)? | Fresnel[SC] | Airy[AB]i(Prime)? | Bessel[IKY] | Struve[HL]
    | Elliptic(E|F|K|Pi) | Hypergeometric(0F1|1F1|U) | GegenbauerC | JacobiP | LegendreQ | HurwitzZeta | DirichletEta
    | BernoulliB | EulerE | BellB | StirlingS[12] | Partitions[PQ] | Prime | PrimePi | EulerPhi | MoebiusMu
    | H | DivisorSigma | GCD | LCM | IntegerPart | FractionalPart | SymPy\$\w+""",
    re.VERBOSE,
)


def is_mathematical(head: str) -> bool:
    """Whether the name is that of a function of numbers, so that equal arguments give equal values."""
    return bool(_MATHEMATICAL.fullmatch(head))


def names_infinity(name: str) -> bool:
    return name.lower() in ("inf", "sinf", "infty", "infinity", "oo", "complexinfinity")


def foreign_names(heads: Set[str], symbols: Set[str]) -> list[str]:
    """FORM's `[ca-2cf]` counts beside both ca and cf, since it may stand for what it says."""
    found = {head for head in heads if _FUNCTION.fullmatch(head)}
    found |= {name for name in symbols if _NUMBER.fullmatch(name) or names_infinity(name)}
    for name in symbols:
        if (text := bracket_text(name)) and set(re.findall("[A-Za-z][A-Za-z0-9]*", text)) <= symbols:
            found.add(name)
    return sorted(found)
