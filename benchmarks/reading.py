"""How reading, printing and evaluating grow with the size of the input, from 0.1 to 10 MB.

    python benchmarks/reading.py

The input is shaped like a multi-loop result. Each size runs in a process of its own; times are CPU seconds.
"""

import random
import resource
import subprocess
import sys
import time

from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.printer import write
from rhosum_py.jobs.request import Request


def result_of_size(characters):
    generator, terms, length = random.Random(0), [], 0
    while length < characters:
        polynomial = " + ".join(f"{generator.randint(2, 99999)}*N^{power}" for power in range(2, 10))
        indices = ", ".join(str(generator.choice((-2, 1, 2, 3))) for _ in range(generator.randint(1, 3)))
        terms.append(f"(CF*({polynomial})*S[{indices}, N])/({generator.randint(2, 729)}*N^3*(1 + N)^4)")
        length += len(terms[-1]) + 4
    return "result = " + " + \n".join(terms) + ";"


def timed(function, *arguments):
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def measure(megabytes):
    problem, reading = timed(Request("simplify", result_of_size(megabytes * 1e6)).problem)
    _, printing = timed(write, problem.expression)
    _, evaluating = timed(lambda: Evaluator({"CF": 2}).function(problem.expression, "N")(6))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{megabytes:8} {reading:8.2f} {printing:8.2f} {evaluating:10.2f} {peak:8.0f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(float(sys.argv[1]))
    else:
        print("input MB   read s  print s evaluate s  peak MB", flush=True)
        for size in ("0.1", "1", "10"):
            subprocess.run([sys.executable, __file__, size], check=True)
