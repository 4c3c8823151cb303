"""Work in a narrow field first.

FLINT pays for each variable of a polynomial ring, used or not: factoring takes four times as long with twelve as
with three. Few problems need the spare variables for square roots and further sums, so these start again with them.
"""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

Result = TypeVar("Result")
_NARROW: ContextVar[bool] = ContextVar("narrow", default=False)


class _Outgrown(BaseException):
    """No failure of the work, so no handler of failures may take it."""


def is_narrow() -> bool:
    """Whether a new field should do without most of its spare variables."""
    return _NARROW.get()


def outgrow() -> None:
    """Called where a field lacks room. It returns only if there is no wider one to start again in."""
    if _NARROW.get():
        raise _Outgrown


def narrow_first(work: Callable[[], Result]) -> Result:
    token = _NARROW.set(True)
    try:
        try:
            return work()
        except _Outgrown:
            _NARROW.set(False)
        return work()
    finally:
        _NARROW.reset(token)
