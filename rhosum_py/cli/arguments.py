"""The commands and their options."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import Any, NoReturn

from rhosum_py.errors import InputSyntaxError
from rhosum_py.expressions.problem import METHODS, ROUTES, TACTICS
from rhosum_py.version import VERSION

BRIDGE_COMMANDS = {"kernel": "serve Mathematica over ZeroMQ", "install-paclet": "install the Wolfram package"}
_SHIELD = "\0"  # before a word that starts with a minus sign but is no option; no real argument holds it

_EPILOG = """\
An EXPR is Wolfram InputForm text, @FILE, or - for standard input.

example:
  rhosum sum 'Sum[Binomial[n,k] Binomial[k,j] S[1,j]^2, {k,0,n}, {j,0,k}]'

exit status: 0 answered; 1 check or verify says no; 2 bad or unsupported input;
3 no closed form, or none found; 4 out of time or memory; 70 a fault in rhosum"""


def _text(word: str) -> str:
    return word.removeprefix(_SHIELD)


def _integer(word: str) -> int:
    try:
        return int(_text(word).replace("−", "-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{_text(word)[:40]!r} is not an integer") from None


def _count(word: str) -> int:
    if _integer(word) < 1:
        raise argparse.ArgumentTypeError(f"{_text(word)} is not positive")
    return _integer(word)


def _amount(word: str) -> float:
    try:
        if 0 < float(_text(word)) < math.inf:
            return float(_text(word))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{_text(word)[:40]!r} is not a positive number")


_OPTIONS: dict[str, dict[str, Any]] = {
    "var": {"metavar": "n", "help": "the free variable (default: the only free symbol in the bounds)"},
    "from": {"metavar": "N", "type": _integer, "dest": "start", "help": "its least value (default: 0, if defined)"},
    "integer": {"metavar": "m", "action": "append", "help": "m is a non-negative integer; repeat it"},
    "given": {"metavar": "EQUATION", "action": "append", "help": "a recurrence or an initial value; repeat it"},
    "expand": {"metavar": "ep,LOW,HIGH", "help": "the Laurent coefficients of these orders, as a list"},
    "route": {"choices": ROUTES, "help": "expand the summand first, or keep ep in the operators"},
    "tactic": {"choices": TACTICS, "help": "the telescoping tactic, for every level"},
    "method": {"choices": METHODS, "help": "holonomic systems, or a closed form for each inner sum"},
    "at": {"metavar": "n=VALUE", "action": "append", "help": "the value of a symbol; repeat it"},
    "digits": {"metavar": "N", "type": _count, "help": "a decimal value with so many digits"},
    "order": {"metavar": "N", "type": _integer, "default": 10, "help": "through 1/n^N (default: 10)"},
    "format": {"choices": ("wl", "latex", "form", "sympy"), "help": "how to write expressions (default: wl)"},
    "json": {"action": "store_true", "help": "print one JSON object, for an answer or a failure"},
    "proof": {"metavar": "FILE", "help": "also write a proof, which rhosum verify rechecks"},
    "timeout": {"metavar": "SECONDS", "type": _amount, "help": "a hard limit on the time for a problem"},
    "memory": {"metavar": "MB", "type": _amount, "help": "a limit on the memory for a problem"},
    "cache": {"metavar": "FILE", "help": "an SQLite file of solved problems, to read and add to"},
    "out": {"metavar": "FILE", "required": True, "help": "the answers, as JSON Lines; an existing file is continued"},
    "jobs": {"metavar": "N", "type": _count, "help": "problems at a time (default: one for each core)"},
    "scheduler": {"metavar": "ADDRESS", "help": "run on this Dask scheduler"},
    "retry": {"action": "store_true", "help": "try again the problems that ran out of time or memory, or crashed"},
}
_OWN: dict[tuple[str, str], dict[str, Any]] = {
    ("sum", "jobs"): {"help": "work on so many of the input's independent sums at a time (default: 1)"}
}
_SEQUENCE = "var from integer given"
_WAYS = "expand route tactic method"
_ALWAYS = "format json timeout memory cache"
_PROVED = f"proof {_ALWAYS}"
_COMMANDS = {
    "sum": ("EXPR", "a closed form in nested sums and products", f"{_SEQUENCE} {_WAYS} jobs {_PROVED}"),
    "recurrence": ("EXPR", "a linear recurrence in nSUM[n]", f"{_SEQUENCE} tactic method {_PROVED}"),
    "solve": ("EQUATION", "the d'Alembertian solutions of a recurrence", f"{_SEQUENCE} expand {_PROVED}"),
    "simplify": ("EXPR", "the normal form over independent sums", f"{_SEQUENCE} expand {_PROVED}"),
    "eval": ("EXPR", "the exact value, term by term", f"at digits var integer given expand {_ALWAYS}"),
    "check": ("EXPR", "prove two expressions equal, or find where they differ", f"{_SEQUENCE} tactic method {_PROVED}"),
    "asymptotics": ("EXPR", "the expansion for large n", f"order var integer {_ALWAYS}"),
    "verify": ("FILE", "recheck a proof file", "json timeout memory"),
    "batch": ("FILE", "many problems, from JSON Lines", "out jobs scheduler timeout memory cache retry json"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = message.replace(_SHIELD, "").replace("\\x00", "")
        if message.startswith("unrecognized") and "--" not in message:
            message += "; put an expression in quotes"
        raise InputSyntaxError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The options of a command. Those that it does not have are None."""
    parser = _Parser(
        prog="rhosum",
        description="Proved recurrences and closed forms for multi-sums.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rhosum {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (operand, summary, options) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False)
        if name not in argv:
            continue
        source = {"batch": "the problems", "verify": "the proof"}.get(name, "Wolfram InputForm text, @FILE")
        command.add_argument("input", metavar=operand, type=_text, help=f"{source}, or - for standard input")
        if name == "check":
            command.add_argument("other", metavar=operand, type=_text, help="the second expression")
        for option in options.split():
            default: dict[str, Any] = {"type": _text} if "metavar" in _OPTIONS[option] else {}
            command.add_argument(f"--{option}", **default | _OPTIONS[option] | _OWN.get((name, option), {}))
    for name, summary in BRIDGE_COMMANDS.items():
        commands.add_parser(name, help=summary)
    words = [_SHIELD + word if _starts_with_minus(word) else word for word in argv or ["--help"]]
    absent = dict.fromkeys([*(settings.get("dest", name) for name, settings in _OPTIONS.items()), "other"])
    return argparse.Namespace(**absent | vars(parser.parse_args(words)))


def _starts_with_minus(word: str) -> bool:
    is_option = word in ("-", "--", "-h") or (word.startswith("--") and word[2:].partition("=")[0].isalpha())
    return word.startswith("-") and not is_option
