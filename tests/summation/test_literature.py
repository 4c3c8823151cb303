"""The sums of `literature.jsonl`, against term-by-term evaluation.

`known` is a right answer, and `known_by` says how it was obtained. `order` is the least order known for a
recurrence, and `operator` the published one. `params` are values for the check; the engine does not see them.
"""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from direct import ask, assert_right, is_indefinite, proportional, same, size

from rhosum_py.expressions.printer import write

LINES = Path(__file__).with_name("literature.jsonl").read_text(encoding="utf-8").splitlines()
CASES = [json.loads(line) for line in LINES]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['group']}/{case['id']}")
def test_case(case):
    text, known, start = case["input"], case.get("known"), case.get("from")
    parameters = {name: Fraction(value) for name, value in case.get("params", {}).items()}
    options = {key: case[key] for key in ("tactic", "method") if key in case}
    found = ask(
        text, case["task"], (), case.get("var"), start=start, integers=tuple(case.get("integers", ())), **options
    )
    if start is None:
        assert same(found.result, known, [0])
        return
    assert_right(text, found, parameters, more=case.get("points", [start + 9]))
    assert found.valid_from <= case.get("known_from", start) + 4
    assert all(condition.head == "Unequal" for condition in found.conditions)
    if case["task"] == "recurrence":
        assert is_indefinite(found.rhs, parameters)
        assert len(found.coefficients) - 1 <= case.get("order", len(found.coefficients))
        assert "operator" not in case or proportional(found.coefficients, case["operator"])
        return
    assert is_indefinite(found.result, parameters)
    assert list(found.values) == list(range(start, found.valid_from))
    if known:
        assert same(found.result, known, [start + 20, start + 21], parameters)
        assert size(found.result) <= 3 * size(known) + 40
        assert all(head in known or head not in write(found.result) for head in ("Sum[", "Product["))
