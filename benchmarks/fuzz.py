"""Random multi-sums against direct evaluation.

    python benchmarks/fuzz.py [--count 2000] [--seed 0] [--timeout 20] [--depth 2 3] [--task sum]

Each sum is a function of its seed. An answer is compared with this file's own evaluator, which shares nothing
with the product, at more points than the product's self-check uses.
"""

from __future__ import annotations

import argparse
import random
import sys
from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb, factorial, floor, prod

import mpmath

from rhosum_py.errors import RhoSumError, UndefinedError
from rhosum_py.expressions.problem import Answer, Formula, Problem, Recurrence
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import Call, Tree, range_of

INDICES = "kjl"
PRECISE = mpmath.mp.clone()  # for algebraic numbers, whose terms cancel to many digits
PRECISE.dps = 100


def _linear(generator: random.Random, names: str, reach: int = 2) -> str:
    """Mostly one variable or a difference of two, which is what sums in papers have."""
    inner, outer = names[-1], generator.choice(names[:-1] or names)
    shapes = [inner] * 5 + [outer] * 2 + [f"{outer}-{inner}"] * 3 + [f"{outer}+{inner}"] * 2 + [f"2*{inner}"]
    return f"{generator.choice(shapes)}+{generator.choice([0, 0, 0, *range(-reach, reach + 1)])}"


def _bounds(generator: random.Random, names: str) -> tuple[str, str]:
    outer, other = names[-1], generator.choice(names)
    low = generator.choice(["0"] * 6 + ["1"] * 4 + ["2", "-1", outer if len(names) > 1 else "0"])
    tops = [outer] * 7 + [other] * 2 + [f"n-{outer}", f"n+{outer}"] * (len(names) > 1) * 2
    top = generator.choice([*tops, f"2*{outer}", f"Floor[{outer}/2]"])
    return low, f"{top}+{generator.choice([0, 0, 0, 0, -1, -1, 1, -2, 2])}"


def _factor(generator: random.Random, names: str, low: str, high: str) -> str:
    index, form = names[-1], _linear(generator, names)
    return generator.choice(
        [f"Binomial[{high},{index}]"] * 3
        + [f"Binomial[{_linear(generator, names[:-1], 1)},{index}]"] * 2
        + [f"Binomial[{_linear(generator, names, 1)},{form}]", f"S[{generator.choice([1, 2, -1])},{form}]"]
        + [f"S[1,{index}]", f"(-1)^{index}", f"(-1)^{index}", f"{generator.choice([2, 3])}^{index}", f"({form})"]
        + [f"1/({index}-({low})+1)", f"1/({high}-{index}+1)", f"1/({index}-({low})+{generator.randint(1, 2)})"]
        + [f"1/({form}+1)"]
    )


def random_sum(seed: int, depths: tuple[int, ...] = (2, 2, 3)) -> str:
    generator = random.Random(seed)
    depth, names, factors, ranges = generator.choice(depths), "n", [], []
    for index in INDICES[:depth]:
        low, high = _bounds(generator, names)
        names += index
        ranges.append(f"{{{index},{low},{high}}}")
        counts = ([2, 3], [1, 1, 2], [0, 1, 1, 1, 2])[depth - 1]
        factors += [_factor(generator, names, low, high) for _ in range(generator.choice(counts))]
    return f"Sum[{'*'.join(factors or ['1'])},{','.join(ranges)}]".replace("+0", "").replace("+-", "-")


def _binomial(top: Fraction, bottom: Fraction) -> Fraction:
    if bottom < 0:
        return _binomial(top, top - bottom) if top.denominator == 1 and bottom <= top else Fraction(0)
    if top.denominator == 1 and top >= 0:
        return Fraction(comb(int(top), int(bottom)))
    return _rising(top - bottom + 1, bottom) / factorial(int(bottom))


def _rising(start: Fraction, count: Fraction) -> Fraction:
    return prod((start + step for step in range(int(count))), start=Fraction(1))


@cache
def _nested(letters: tuple, bound: int) -> Fraction:
    if not letters or bound < 1:
        return Fraction(not letters)
    slope, offset, order, base = letters[0]
    term = (base if order > 0 else -base) ** bound / (slope * bound + offset) ** abs(order)
    return _nested(letters, bound - 1) + term * _nested(letters[1:], bound)


def _s_sum(*arguments) -> Fraction:
    *indices, bound = arguments
    bases = indices.pop() if len(indices) > 1 and isinstance(indices[-1], list) else None
    triples = indices[0] if isinstance(indices[0], list) else [(1, 0, order) for order in indices]
    pairs = zip(triples, bases or [Fraction(1)] * len(triples), strict=True)
    return _nested(tuple((*triple, base) for triple, base in pairs), int(bound))


def _factorial(argument: Fraction) -> Fraction:
    if argument < 0:
        raise ZeroDivisionError
    return Fraction(factorial(int(argument)))


FUNCTIONS = {
    "Plus": lambda *terms: sum(terms),
    "Times": lambda *factors: prod(factors),
    "Power": lambda base, exponent: (
        base ** int(exponent) if exponent.denominator == 1 else PRECISE.power(base, exponent)
    ),
    "List": lambda *items: list(items),
    "Floor": lambda value: Fraction(floor(value)),
    "Binomial": _binomial,
    "Pochhammer": _rising,
    "Factorial": _factorial,
    "S": _s_sum,
}


def value(tree: Tree, point: dict):
    if not isinstance(tree, Call):
        return PRECISE.j if tree == "I" else Fraction(point[tree] if isinstance(tree, str) else tree)
    if parts := range_of(tree):
        body, index, low, high = parts
        terms = (value(body, {**point, index: i}) for i in range(int(value(low, point)), floor(value(high, point)) + 1))
        return sum(terms, Fraction(0)) if tree.head == "Sum" else prod(terms, start=Fraction(1))
    match tree:
        case Call("Power", (Call("Factorial", (argument,)), int(exponent))) if exponent < 0 > value(argument, point):
            return Fraction(0)
    return FUNCTIONS[tree.head](*(value(argument, point) for argument in tree.arguments))


def _close(left, right) -> bool:
    """Exact, unless the answer holds a square root."""
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left == right
    return abs(left - right) <= 1e-40 * (1 + abs(right))


def is_right(tree: Tree, answer: Answer, points: int) -> bool:
    truth = cache(lambda n: value(tree, {"n": n}))
    assert isinstance(answer, Formula | Recurrence) and answer.valid_from is not None
    listed = answer.values if isinstance(answer, Formula) else answer.initial_values
    checks = [(value(result, {}), truth(n)) for n, result in listed.items()]
    for n in range(answer.valid_from, answer.valid_from + points):
        if isinstance(answer, Formula):
            checks.append((value(answer.result, {"n": n}), truth(n)))
        else:
            left = sum(value(part, {"n": n}) * truth(n + step) for step, part in enumerate(answer.coefficients))
            checks.append((value(answer.rhs, {"n": n}), left))
    return all(_close(*pair) for pair in checks)


def has_pole(tree: Tree) -> bool:
    try:
        for n in range(6, 14):
            value(tree, {"n": n})
    except ZeroDivisionError:
        return True
    return False


def verdict(text: str, run, points: int = 10, task: str = "sum") -> str:
    """`run` answers a problem. A verdict in capitals is a fault."""
    tree = read(text)
    try:
        answer = run(Problem(task, tree, variable="n"))
    except UndefinedError:
        return "undefined" if has_pole(tree) else "FALSE POLE"
    except RhoSumError as error:
        if error.kind == "internal":
            return f"INTERNAL: {error.message}"
        if error.partial is None:
            return error.kind
        answer = error.partial
    kind = "closed form" if isinstance(answer, Formula) else "recurrence"
    try:
        return kind if is_right(tree, answer, points) else "WRONG"
    except ZeroDivisionError:
        return "WRONG: a pole"


def main() -> int:
    from rhosum_py.jobs.worker import Worker

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=20)
    parser.add_argument("--depth", type=int, nargs="+", default=[2, 2, 3])
    parser.add_argument("--task", choices=("sum", "recurrence"), default="sum")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    with Worker() as worker:
        for seed in range(options.seed, options.seed + options.count):
            text = random_sum(seed, tuple(options.depth))
            outcome = verdict(text, lambda problem: worker.run(problem, timeout=options.timeout), task=options.task)
            tally[outcome.partition(":")[0]] += 1
            if outcome not in ("closed form", "recurrence", "undefined"):
                print(seed, outcome, text, flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))
    return int(any(outcome.isupper() for outcome in tally))


if __name__ == "__main__":
    sys.exit(main())
