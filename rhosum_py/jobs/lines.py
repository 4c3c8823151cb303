"""The input of a batch: JSON Lines, read one line at a time."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rhosum_py.errors import InputSyntaxError
from rhosum_py.jobs.request import Request, encoding_of, expansion

_KINDS = {str: "a string", int: "an integer", dict: "an object"}


@dataclass(frozen=True)
class Line:
    """One problem, or the reason why a line is none. `timeout` is in seconds and `memory` in MB."""

    number: int
    id: str | int | None
    request: Request | None = None
    fault: str = ""
    timeout: float | None = None
    memory: float | None = None

    @property
    def label(self) -> dict[str, Any]:
        """What an output line starts with. A line that has no id goes by its number."""
        return {"id": None, "line": self.number} if self.id is None else {"id": self.id}

    @property
    def key(self) -> str:
        return key_of(self.label)

    @property
    def digest(self) -> str:
        """Changes when the problem does."""
        fields = (
            {name: value for name, value in vars(self.request).items() if value is not None} if self.request else {}
        )
        return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()[:16]


def key_of(label: dict[str, Any]) -> str:
    return f"line {label.get('line')}" if label["id"] is None else json.dumps(label["id"])


def read_lines(path: str) -> Iterator[Line]:
    try:
        with open(path, "rb") as stream:
            encoding = encoding_of(stream.read(8))
        with open(path, encoding=encoding, errors="replace") as text:
            for number, content in enumerate(text, 1):
                content = content.strip().strip("\ufeff\x1a")
                if number == 1 and (content in ("[", "{") or re.match(r"\[\s*\{", content)) and not _is_lines(path):
                    raise InputSyntaxError("the problems are one JSON document; write one object on each line instead")
                if content:
                    yield _line(number, content)
    except OSError as error:
        raise InputSyntaxError(f"cannot read {path}: {error.strerror}") from None


def _is_lines(path: str) -> bool:
    """False for a file that is one JSON document."""
    with open(path, "rb") as stream:
        try:
            json.load(stream)
        except (ValueError, RecursionError):
            return True
    return False


def _line(number: int, content: str) -> Line:
    try:
        fields = json.loads(content.removesuffix(","), parse_float=_whole_if_it_is)
    except (ValueError, RecursionError) as error:
        reason = f"{error.msg}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else "too large"
        hint = "; JSON writes a backslash twice" if "escape" in reason else ""
        return Line(number, None, fault=f"line {number} is not JSON ({reason}){hint}")
    if not isinstance(fields, dict) or type(fields.get("id")) not in (str, int):
        return Line(number, None, fault=f'line {number} is not an object with an "id" that is a string or an integer')
    try:
        return Line(number, fields["id"], _request(fields), "", _amount(fields, "timeout"), _amount(fields, "memory"))
    except InputSyntaxError as error:
        return Line(number, fields["id"], fault=f"line {number}: {error.message}")


def _whole_if_it_is(text: str) -> int | float:
    """Data frames write 3 as 3.0."""
    whole, _, decimals = text.partition(".")
    return int(whole) if decimals and not decimals.strip("0") else float(text)


def _request(fields: dict[str, Any]) -> Request:
    task = _field(fields, "task", str, required=True).strip().lower()
    order = _field(fields, "order", int) if task == "asymptotics" else None
    values = _field(fields, "at", dict) if task == "eval" else None
    if any(type(value) not in (str, int) for value in (values or {}).values()):
        raise InputSyntaxError('"at" must give integers or text, as in {"n": 5, "x": "1/3"}')
    expand = fields.get("expand")
    return Request(
        task=task,
        expression=_field(fields, "input", str, required=True),
        other=_field(fields, "other", str, required=True) if task == "check" else None,
        variable=_field(fields, "var", str),
        start=_field(fields, "from", int),
        integers=_texts(fields, "integers"),
        given=_texts(fields, "given"),
        tactic=_field(fields, "tactic", str) or "auto",
        method=_field(fields, "method", str) or "auto",
        route=_field(fields, "route", str) or "auto",
        at=tuple((name, str(value)) for name, value in (values or {}).items()),
        digits=_field(fields, "digits", int) if task == "eval" else None,
        expand=None if expand is None else expansion(",".join(map(str, _as_list(expand)))),
        order=10 if order is None and task == "asymptotics" else order,
    )


def _field(fields: dict[str, Any], name: str, kind: type, required: bool = False) -> Any:
    value = fields.get(name)
    if value is None and required:
        raise InputSyntaxError(f'"{name}" is missing')
    if kind is int and isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", value):
        return int(value)
    if value is not None and type(value) is not kind:
        raise InputSyntaxError(f'"{name}" must be {_KINDS[kind]}')
    return value


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _texts(fields: dict[str, Any], name: str) -> tuple[str, ...]:
    values = _as_list(fields.get(name))
    if not all(isinstance(value, str) for value in values):
        raise InputSyntaxError(f'"{name}" must be a list of strings')
    return tuple(values)


def _amount(fields: dict[str, Any], name: str) -> float | None:
    value = fields.get(name)
    if value is not None and not (type(value) in (int, float) and 0 < value < 1e15):
        raise InputSyntaxError(f'"{name}" must be a positive number')
    return None if value is None else float(value)
