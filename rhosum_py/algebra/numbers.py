"""Numbers: exact rationals and complex balls, on FLINT."""

from __future__ import annotations

from flint import fmpz


def parse_integer(digits: str) -> int:
    """Decimal digits as an integer: of any length, and in quasi-linear time, which `int` is not."""
    return int(digits) if len(digits) < 600 else int(fmpz(digits.lstrip("0") or "0"))


def integer_text(value: int) -> str:
    return str(value) if value.bit_length() < 2000 else str(fmpz(value))
