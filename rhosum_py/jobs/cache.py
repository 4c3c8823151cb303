"""An SQLite file of solved problems and of the closed sums inside them, which several processes may share.

A key is a digest of the normalised problem, its options and the engine's source. A value is plain JSON, never a
pickle, and carries a checksum that binds it to its key: a damaged entry is reported and solved again.
So is one that fails the self-check.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import hashlib
import json
import os
import re
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any

from rhosum_py.errors import InputSyntaxError, InternalError, NoClosedFormError
from rhosum_py.expressions import problem as records
from rhosum_py.expressions.problem import Answer, Listener, Notice, Problem
from rhosum_py.expressions.tree import Call, range_of
from rhosum_py.jobs import runner
from rhosum_py.jobs.lists import by_entries, is_list
from rhosum_py.jobs.request import Request
from rhosum_py.version import VERSION

FORMAT = 1
_APPLICATION = 0x52686F53  # "RhoS", in the header of the file
_TABLES = ("solved", "inner_sums")
_PATIENCE = 60  # seconds to wait for another process's write
_RECORDS: dict[str, Callable[..., Any]] = {
    name: kind for name, kind in vars(records).items() if isinstance(kind, type) and dataclasses.is_dataclass(kind)
}


def prepare(path: str) -> str:
    """Create the cache if it is new, refuse any other file, and give the absolute path."""
    absolute = os.path.abspath(os.path.expanduser(path))
    try:
        with _connection(absolute, "rwc") as database:
            if _stamp(database) == (0, 0):
                database.execute("BEGIN IMMEDIATE")
                if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    for table in _TABLES:
                        database.execute(f"CREATE TABLE {table} (key BLOB PRIMARY KEY, value BLOB, checksum BLOB)")
                    database.execute(f"PRAGMA application_id = {_APPLICATION}")
                    database.execute(f"PRAGMA user_version = {FORMAT}")
                database.execute("COMMIT")
            application, version = _stamp(database)
            if application != _APPLICATION:
                raise InputSyntaxError(f"{path} is a database, but not a cache of rhosum; name another file")
            if version != FORMAT:
                raise InputSyntaxError(f"the cache {path} has format {version}, not {FORMAT}; name another file")
            for table in _TABLES:
                database.execute(f"SELECT key, value, checksum FROM {table} LIMIT 1").fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        damage = "" if "unable to open" in str(error) else "; if it is a damaged cache, delete it"
        raise InputSyntaxError(f"cannot use {path} as a cache ({error}){damage}") from None
    return absolute


@dataclasses.dataclass(frozen=True)
class CachedRequest:
    """A request that is looked up first. Answers are stored, and so are proofs that there is no closed form."""

    request: Request
    path: str

    def answer(self, listener: Listener) -> Answer:
        return answer_with(self.request.problem(), InnerSums(self.path, listener))


def answer_with(problem: Problem, sums: InnerSums) -> Answer:
    """The stored answer, or else the engine's with these inner sums. A proof uses neither."""
    path, listener = sums.path, sums.listener
    if problem.prove or problem.task == "verify":
        return runner.run(problem, listener)
    if is_list(problem):
        with runner.guarded():
            return by_entries(lambda entry, own: answer_with(entry, InnerSums(path, own)), problem, listener)
    if problem.piecewise:
        return runner.presented(answer_with(dataclasses.replace(problem, piecewise=False), sums), problem)
    key = problem_key(problem)
    found = _load(path, "solved", key, listener)
    if found is not None:
        try:
            runner.recheck(problem, found[0])
        except InternalError as error:
            listener(Notice(f"with the answer from the cache, {error.message}; it is dropped and solved again"))
            _delete(path, "solved", key, listener)
            found = None
    if found is None:
        try:
            found = runner.run(problem, listener, sums), None
        except NoClosedFormError as error:
            found = error.partial, error.message
        finally:
            sums.save({} if found is None else {key: found})
    answer: Answer = found[0]
    if found[1] is not None:
        raise NoClosedFormError(found[1], answer)
    return answer


class InnerSums:
    """The engine's `SumCache`; with no `path`, in memory only. New entries wait for `save`."""

    def __init__(self, path: str | None, listener: Listener) -> None:
        self.path, self.listener = path, listener
        self.known: dict[bytes, Call | None] = {}
        self._new: dict[bytes, Call] = {}
        self._is_readable = True

    def foresee(self, sums: Callable[[], list[Call]]) -> None:
        """Each is looked up when it is needed."""

    def get(self, key: Call) -> Call | None:
        if (digest := sum_key(key)) not in self.known and self._is_readable:
            self.known[digest] = _load(self.path, "inner_sums", digest, self._give_up)
        return self.known.get(digest)

    def _give_up(self, notice: str | Answer) -> None:
        """One message for a problem, and one wait for a lock."""
        self._is_readable = False
        self.listener(notice)

    def put(self, key: Call, entry: Call) -> None:
        digest = sum_key(key)
        self.known[digest] = self._new[digest] = entry

    def keep(self, key: Call, entry: Call) -> None:
        self.known[digest := sum_key(key)] = entry
        _store(self.path, {"inner_sums": {digest: entry}}, self.listener)

    def drop(self, key: Call) -> None:
        """Forget an entry that led to a wrong answer."""
        digest = sum_key(key)
        self.known[digest] = None
        self._new.pop(digest, None)
        _delete(self.path, "inner_sums", digest, self.listener)

    def save(self, solved: Mapping[bytes, object] | None = None) -> None:
        """In one transaction with any `solved` problem."""
        _store(self.path, {"solved": solved or {}, "inner_sums": self._new}, self.listener)


@contextlib.contextmanager
def _tolerant(path: str, listener: Listener, action: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, ValueError, TypeError, LookupError) as error:
        listener(Notice(f"the cache {path} could not be {action} ({error}); going on without it"))


def _load(path: str | None, table: str, key: bytes, listener: Listener) -> Any:
    if path is None:
        return None
    with _tolerant(path, listener, "read"):
        with _connection(path, "rw") as database:
            row = database.execute(f"SELECT value, checksum FROM {table} WHERE key = ?", (key,)).fetchone()
        if row is not None:
            if not isinstance(row[0], bytes) or hashlib.sha256(key + row[0]).digest() != row[1]:
                raise ValueError("an entry is damaged")
            return _decoded(json.loads(row[0]))
    return None


def _store(path: str | None, tables: Mapping[str, Mapping[bytes, object]], listener: Listener) -> None:
    if path is None or not any(tables.values()):
        return
    with _tolerant(path, listener, "written"), _connection(path, "rw") as database:
        database.execute("BEGIN IMMEDIATE")
        for table, entries in tables.items():
            for key, found in entries.items():
                value = json.dumps(_encoded(found), separators=(",", ":")).encode()
                row = (key, value, hashlib.sha256(key + value).digest())
                database.execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", row)
        database.execute("COMMIT")


def _delete(path: str | None, table: str, key: bytes, listener: Listener) -> None:
    if path is not None:
        with _tolerant(path, listener, "written"), _connection(path, "rw") as database:
            database.execute(f"DELETE FROM {table} WHERE key = ?", (key,))


def _address(path: PurePath) -> str:
    """SQLite takes no host in a URI, so that of a Windows share goes into the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def _connection(path: str, mode: str) -> contextlib.closing[sqlite3.Connection]:
    address = f"{_address(Path(path))}?mode={mode}"
    return contextlib.closing(sqlite3.connect(address, timeout=_PATIENCE, isolation_level=None, uri=True))


def _stamp(database: sqlite3.Connection) -> tuple[int, int]:
    application, version = database.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
    return application, version


def problem_key(problem: Problem) -> bytes:
    """The same for problems that differ only in the names of indices and in the order of terms and factors."""
    options = [getattr(problem, field.name) for field in dataclasses.fields(problem)]
    return _digest((_engine(), *options), {})


def sum_key(key: Call) -> bytes:
    return _digest((_engine(), "inner sum", key), {})


def _digest(value: object, levels: Mapping[str, int]) -> bytes:
    """`levels` numbers the indices that are bound here, from the outside in."""
    if isinstance(value, Call):
        if ranged := range_of(value):
            body, index, low, high = ranged
            inside = {**levels, index: max(levels.values(), default=0) + 1}
            parts = [_digest(body, inside), _digest(low, levels), _digest(high, levels)]
        else:
            parts = [_digest(argument, levels) for argument in value.arguments]
        label = f"call {value.head}"
        if value.head in ("Plus", "Times"):
            parts.sort()
    elif isinstance(value, tuple):
        label, parts = "tuple", [_digest(item, levels) for item in value]
    elif isinstance(value, str) and value in levels:
        label, parts = f"index {levels[value]}", []
    else:
        label, parts = json.dumps(_encoded(value)), []
    return hashlib.sha256(b"".join([label.encode(), b"\0", *parts])).digest()


@functools.cache
def _engine() -> str:
    """The version, with a digest of the source: two installs from git may share a version number."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return f"{VERSION} {digest.hexdigest()}"


def _encoded(value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, int):
        return value if value.bit_length() < 64 else ["integer", hex(value)]
    if isinstance(value, Fraction):
        return ["fraction", _encoded(value.numerator), _encoded(value.denominator)]
    if isinstance(value, Call):
        return ["call", value.head, *map(_encoded, value.arguments)]
    if isinstance(value, dict):
        return ["table", *map(_encoded, value.items())]
    if isinstance(value, tuple):
        return ["tuple", *map(_encoded, value)]
    if type(value).__name__ not in _RECORDS:
        raise TypeError(f"a {type(value).__name__} cannot be stored")
    return [type(value).__name__, *(_encoded(getattr(value, field.name)) for field in dataclasses.fields(value))]


def _decoded(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    tag, *parts = map(_decoded, value)
    match tag:
        case "integer":
            return int(parts[0], 16)
        case "fraction":
            return Fraction(*parts)
        case "call":
            return Call(parts[0], tuple(parts[1:]))
        case "table":
            return dict(parts)
        case "tuple":
            return tuple(parts)
    return _RECORDS[tag](*parts)
