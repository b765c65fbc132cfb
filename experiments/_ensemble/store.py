"""The finished members on disk. SQLite's transactions keep the file whole when the process is killed."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from experiments._ensemble.member import Outcome
from experiments._ensemble.plan import Plan

_NAME = "members.sqlite"
_FORMAT_VERSION = 1
_TABLES = (
    "identity (parts TEXT)",
    "members (variant TEXT, descriptors TEXT, member INTEGER, curve BLOB, facts TEXT, "
    "PRIMARY KEY (variant, descriptors, member))",
)


class Store:
    """The members of one case that succeeded, by the digest of their parameter set."""

    def __init__(self, database: sqlite3.Connection, path: Path, plan: Plan) -> None:
        self._database, self._path, self._plan = database, path, plan
        if (version := database.execute("PRAGMA user_version").fetchone()[0]) not in (0, _FORMAT_VERSION):
            raise ValueError(f"{str(path)!r} has format {version}, from a newer netsim; upgrade, or use another folder")
        for table in _TABLES:
            database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
        database.execute(f"PRAGMA user_version = {_FORMAT_VERSION}")
        self._claimed()

    def _claimed(self) -> bool:
        """Whether the store belongs to this case. It belongs to none until it holds a member."""
        found = self._database.execute("SELECT parts FROM identity").fetchone()
        if found and (theirs := json.loads(found[0])) != (ours := self._plan.identity):
            changed = sorted(name for name in {*theirs, *ours} if theirs.get(name) != ours.get(name))
            raise ValueError(
                f"{str(self._path.parent)!r} holds the members of a different case, which differs in "
                f"{' and '.join(changed)}; use another folder, or delete {_NAME} there to start again"
            )
        return bool(found)

    def load(self) -> dict[int, Outcome]:
        """The plan's members that are already done, by row."""
        plan, done = self._plan, {}
        query = "SELECT member, curve, facts FROM members WHERE variant = ? AND descriptors = ? AND member < ?"
        for index, variant in enumerate(plan.variants):
            rows = self._database.execute(query, (variant.digest, variant.descriptors, plan.count))
            for member, curve, facts in rows:
                try:
                    values, warnings = json.loads(facts)
                    mean = np.frombuffer(curve, "<f8").reshape(plan.times.shape)
                except (TypeError, ValueError):
                    raise sqlite3.DataError(f"member {member} is damaged") from None
                done[index * plan.count + member] = Outcome(mean, values, warnings)
        return done

    def add(self, outcomes: Mapping[int, Outcome]) -> None:
        """Record the members that succeeded, all or none."""
        rows = []
        for row, (curve, values, warnings, _) in outcomes.items():
            if curve is not None:
                index, member = divmod(row, self._plan.count)
                variant, facts = self._plan.variants[index], json.dumps([values, warnings])
                rows.append((variant.digest, variant.descriptors, member, curve.astype("<f8").tobytes(), facts))
        if rows:
            with self._database as database:
                database.execute("BEGIN IMMEDIATE")
                if not self._claimed():
                    database.execute("INSERT INTO identity VALUES (?)", (json.dumps(self._plan.identity),))
                database.executemany("INSERT OR REPLACE INTO members VALUES (?, ?, ?, ?, ?)", rows)


@contextmanager
def open_store(folder: Path, plan: Plan) -> Iterator[Store]:
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{str(folder)!r} is a file; name a folder for the output")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(folder / _NAME, timeout=30, isolation_level=None)) as database:
            yield Store(database, folder / _NAME, plan)
    except sqlite3.Error as error:
        raise ValueError(f"cannot use {str(folder / _NAME)!r}: {error}; delete it, or use another folder") from None
