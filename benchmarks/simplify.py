"""CPU time of simplify and check on large results, and its growth at ten times their size.

    python benchmarks/simplify.py [FILE ...]

Each FILE holds one expression in N, such as a published three-loop result; without one, a random expression of
that shape is used. The large input is the sum of ten copies, each with its own integers and its own opaque factor,
so that its normal form is ten times as large too. Every figure includes reading the text and the self-check.
"""

import random
import sys
import time
from pathlib import Path

from rhosum_py.expressions.printer import write
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import Call, call, plus, times
from rhosum_py.jobs.request import Request

COPIES = 10


def synthetic(terms=60):
    generator = random.Random(1)

    def harmonic():
        indices = [generator.choice((1, 1, 2, -2, 3)) for _ in range(generator.randint(1, 3))]
        return f"S[{', '.join(map(str, indices))}, N + {generator.randint(0, 1)}]"

    def term():
        above = " + ".join(f"({generator.randint(-9999, 9999)})*N^{power}" for power in range(generator.randint(2, 9)))
        below = f"N^{generator.randint(1, 4)}*(1 + N)^{generator.randint(1, 4)}*(2 + N)"
        return f"{generator.choice(('CF', 'CA', 'TF*z2', 'CF*z3'))}*({above})/({below})*{harmonic()}"

    return " + ".join(term() for _ in range(terms))


def varied(tree, step):
    """The tree with `step` added to each large coefficient."""
    if not isinstance(tree, Call) or tree.head not in ("Plus", "Times"):
        return tree
    parts = (p + step if isinstance(p, int) and abs(p) > 20 else varied(p, step) for p in tree.arguments)
    return Call(tree.head, tuple(parts))


def timed(task, text, other=None):
    started = time.process_time()
    answer = Request(task, text, other, variable="N").answer()
    return time.process_time() - started, answer


def measured(text):
    """Seconds to simplify, to check against the normal form, and to find a planted difference."""
    simplifying, formula = timed("simplify", text)
    normal = write(formula.result)
    checking, same = timed("check", text, normal)
    finding, changed = timed("check", text, f"{normal} + S[2, 1, N]/(N + 1)^5")
    assert same.equal and not changed.equal
    return simplifying, checking, finding


def main(paths):
    inputs = {Path(path).name: Path(path).read_text("utf-8") for path in paths} or {"synthetic": synthetic()}
    timed("check", "z2 S[1, N]", "z2 S[1, N]")  # imports
    print(f"{'input':16}{'kB':>7}{'simplify':>10}{'equal':>10}{'different':>10}")
    for name, text in inputs.items():
        tree = read(text)
        copies = (times(call("W", copy), varied(tree, copy)) for copy in range(COPIES))
        rows = [(name, write(tree)), (f"  {COPIES} copies", write(plus(*copies)))]
        seconds = [measured(source) for _, source in rows]
        for (label, source), row in zip(rows, seconds, strict=True):
            print(f"{label:16}{len(source) / 1000:7.0f}" + "".join(f"{value:9.2f}s" for value in row))
        print(f"{'  ratio':23}" + "".join(f"{large / small:10.1f}" for small, large in zip(*seconds, strict=True)))


if __name__ == "__main__":
    main(sys.argv[1:])
