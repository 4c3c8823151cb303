"""Jobs for the tests of workers, in a module that a worker process can import."""

import os
import time

from flint import fmpz

from rhosum_py.errors import UndefinedError
from rhosum_py.expressions.problem import Formula


def process_id(listener):
    listener("working")
    return os.getpid()


def refuse(_):
    raise UndefinedError("a pole", Formula(1), (2, 3))


def stay_in_flint(listener):
    listener(Formula(1))
    listener(Formula(2))
    listener("one long call")
    (fmpz(2) ** 1_000_003 - 1).is_probable_prime()


def hoard(_):
    kept = []
    for _ in range(40):
        kept.append(b"x" * 2**23)
        time.sleep(0.01)
    time.sleep(30)


def crash(_):
    os.write(1, b"last words\n")
    os._exit(9)


def divide(by, _):
    return 12 // by
