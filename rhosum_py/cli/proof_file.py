"""The file that `--proof` names."""

from __future__ import annotations

import json
import os

from rhosum_py.errors import InputSyntaxError
from rhosum_py.expressions.problem import Answer


def reserve(path: str) -> None:
    """Refuses, before any work, a place where the proof could not go or would destroy something else."""
    place = os.path.expanduser(path)
    if not path or os.path.isdir(place) or not os.path.isdir(os.path.dirname(place) or os.curdir):
        raise InputSyntaxError(f"cannot write the proof to {path!r}: name a file in a folder that exists")
    try:
        if os.path.isfile(place):
            with open(place, "r+b") as stream:
                if (start := stream.read(200)) and b"rhosum-proof" not in start:
                    raise InputSyntaxError(f"{path} exists and is no proof file; name another")
    except OSError as error:
        raise InputSyntaxError(f"cannot write the proof to {path}: {error.strerror}") from None


def save(path: str, answer: Answer) -> list[str]:
    """Writes the answer's proof, and returns the notes for the user."""
    assert answer.proof is not None
    try:
        with open(os.path.expanduser(path), "w", encoding="ascii") as stream:
            stream.write(answer.proof)
    except OSError as error:
        raise InputSyntaxError(f"cannot write the proof to {path}: {error.strerror}", answer) from None
    steps = json.loads(answer.proof)["steps"]
    sampled = sum(step.get("checked") == "numerical" for step in steps)
    return [f"verify can check {sampled} of the proof's {len(steps)} steps only numerically"] if sampled else []
