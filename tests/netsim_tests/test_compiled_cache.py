"""The disk cache never serves old or damaged machine code."""

import ast
import importlib
import os
import shutil
import struct
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import netsim
from netsim._base.jit_cache import package_named

CALLEE = """
from typing import NamedTuple
from netsim._base.jit import helper

GAIN = 1234567.0

class Pair(NamedTuple):
    first: float
    second: float

@helper
def scaled(pair):
    return GAIN * pair.first + pair.second
"""
CALLER = """
from netsim._base.jit import loop
from netsim.callee import scaled

@loop
def answer(pair):
    return scaled(pair)
"""
RUN = """
from netsim.callee import Pair
from tiny.caller import answer
print(answer(Pair(first=1.0, second=2.0)), len(answer.stats.cache_misses))
"""
RIGHT = 1234569.0
COMPILED = (RIGHT, 1)
LOADED = (RIGHT, 0)


class Install:
    """A netsim of `_base` and one helper, and a second package whose loop calls that helper."""

    def __init__(self, root):
        self.root = root
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        # Python's own cache can miss an edit made within a second.
        self.environment.update(PYTHONPATH=str(root), PYTHONDONTWRITEBYTECODE="1")
        self.environment.update(HOME=str(root / "home"), XDG_CACHE_HOME=str(root / "home"))

    def start(self, script=RUN):
        command = [sys.executable, "-W", "error::UserWarning", "-c", script]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=self.root, env=self.environment, text=True, **pipes)

    def finish(self, process):
        """The answer, and how many versions of the loop were compiled."""
        out, errors = process.communicate()
        assert process.returncode == 0, errors
        answer, compiled = out.split()
        assert errors == ("netsim: compiling its loops; later runs reuse them\n" if int(compiled) else "")
        return float(answer), int(compiled)

    def run(self, script=RUN):
        return self.finish(self.start(script))

    def edit(self, name, old, new):
        """Change a file, but not its time."""
        path = self.root / name
        before = path.stat()
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def cached(self):
        return sorted(self.root.rglob("*.nb[ic]"))


@pytest.fixture(scope="module")
def warmed(tmp_path_factory):
    root = tmp_path_factory.mktemp("install")
    base = Path(netsim.__file__).parent / "_base"
    shutil.copytree(base, root / "netsim/_base", ignore=shutil.ignore_patterns("__pycache__"))
    (root / "tiny").mkdir()
    (root / "netsim/__init__.py").touch()
    (root / "netsim/callee.py").write_text(CALLEE)
    (root / "netsim/plain.py").write_text("LIMIT = 1\n")
    (root / "tiny/__init__.py").touch()
    (root / "tiny/caller.py").write_text(CALLER)
    assert Install(root).run() == COMPILED
    return root


@pytest.fixture
def warm(warmed, tmp_path):
    return Install(shutil.copytree(warmed, tmp_path / "install"))


@pytest.fixture
def cold(warm):
    shutil.rmtree(warm.root / "tiny/__pycache__")
    return warm


@pytest.mark.slow
def test_plain_files_and_times_are_not_in_the_key(warm):
    warm.edit("netsim/plain.py", "1", "2")
    os.utime(warm.root / "tiny/caller.py", (1e9, 1e9))
    assert warm.run() == LOADED


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("netsim/callee.py", "first + pair", "first - pair", RIGHT - 4),
        ("netsim/callee.py", "1234567.0", "1234568.0", RIGHT + 1),
        ("netsim/callee.py", "first: float\n    second", "second: float\n    first", RIGHT),
        ("netsim/_base/jit.py", '"nogil": True', '"nogil": False', RIGHT),
        ("tiny/caller.py", "scaled(pair)", "-scaled(pair)", -RIGHT),
    ],
    ids=["callee", "constant", "fields", "options", "caller"],
)
@pytest.mark.slow
def test_a_change_to_compiled_code_replaces_the_cache(warm, name, old, new, answer):
    before = warm.cached()
    warm.edit(name, old, new)
    assert warm.run() == (answer, 1)
    assert len(warm.cached()) == 1
    assert warm.cached() != before


@pytest.mark.slow
def test_a_renamed_type_is_not_looked_for(warm):
    warm.edit("netsim/callee.py", "Pair", "Couple")
    assert warm.run(RUN.replace("Pair", "Couple")) == COMPILED


@pytest.mark.parametrize("variables", [{}, {"NUMBA_CACHE_DIR": "elsewhere"}], ids=["in place", "elsewhere"])
@pytest.mark.slow
def test_what_numbas_own_cache_left_is_deleted_unread(cold, variables):
    cold.environment.update(variables)
    (cold.root / "tiny/inner").mkdir()
    (cold.root / "tiny/inner/__init__.py").touch()
    (cold.root / "tiny/caller.py").rename(cold.root / "tiny/inner/caller.py")
    script = RUN.replace("tiny.caller", "tiny.inner.caller")
    ours = "from netsim._base.jit import loop"
    numbas = "import numba\nloop = numba.njit(cache=True)"
    cold.edit("tiny/inner/caller.py", ours, numbas)
    cold.run(script.replace("len(answer.stats.cache_misses)", "0"))
    left = cold.cached()
    assert {path.suffix for path in left} == {".nbi", ".nbc"}
    for path in left:
        path.write_bytes(b"cnowhere\nRenamed\n.")  # A pickle of a class that is gone.
    cold.edit("tiny/inner/caller.py", numbas, ours)
    assert cold.run(script) == COMPILED
    assert not any(path.exists() for path in left)


def with_another_gain(stored):
    """Still a sound pickle and sound machine code, which would give a wrong answer."""
    gain = struct.pack("d", 1234567.0)
    assert gain in stored
    return stored.replace(gain, gain[:5] + bytes([gain[5] ^ 1]) + gain[6:])


@pytest.mark.parametrize(
    "damage",
    [lambda stored: b"", lambda stored: stored[: len(stored) // 2], lambda stored: stored[::-1], with_another_gain],
    ids=["emptied", "truncated", "garbage", "flipped"],
)
@pytest.mark.slow
def test_a_damaged_cache_heals(warm, damage):
    (path,) = warm.cached()
    path.write_bytes(damage(path.read_bytes()))
    assert warm.run() == COMPILED
    assert warm.run() == LOADED


@pytest.mark.slow
def test_an_upgrade_under_a_running_process_neither_reads_nor_writes_the_cache(warm):
    (path,) = warm.cached()
    stored = path.read_bytes()
    upgrade = """
from pathlib import Path
import netsim._base.union_find
callee = Path("netsim/callee.py")
callee.write_text(callee.read_text().replace("1234567.0", "1234568.0"))
"""
    assert warm.run(upgrade + RUN) == (RIGHT + 1, 1)
    assert warm.cached() == [path]
    assert path.read_bytes() == stored


@pytest.mark.slow
def test_processes_compile_side_by_side(cold):
    with_integers = RUN.replace("1.0", "1").replace("2.0", "2")
    processes = [cold.start(script) for script in (RUN, RUN, with_integers)]
    assert [cold.finish(process)[0] for process in processes] == [RIGHT] * 3
    assert len(cold.cached()) == 2
    assert cold.run() == LOADED
    assert cold.run(with_integers) == LOADED


@pytest.mark.slow
def test_numba_cache_dir_is_obeyed(cold):
    cold.environment["NUMBA_CACHE_DIR"] = str(cold.root / "elsewhere")
    assert cold.run() == COMPILED
    (path,) = cold.cached()
    assert path.is_relative_to(cold.root / "elsewhere")
    assert cold.run() == LOADED


@pytest.mark.skipif(sys.platform == "win32", reason="the user's cache folder does not follow HOME")
@pytest.mark.slow
def test_a_read_only_install_uses_the_users_folder_or_none(cold):
    # A file in a folder's place stops root too, which permissions do not.
    (cold.root / "tiny/__pycache__").touch()
    (cold.root / "home").touch()
    assert cold.run() == COMPILED
    assert not cold.cached()
    (cold.root / "home").unlink()
    assert cold.run() == COMPILED
    (path,) = cold.cached()
    assert path.is_relative_to(cold.root / "home")


@pytest.mark.slow
def test_a_file_that_cannot_be_replaced_costs_only_a_compilation(warm):
    (path,) = warm.cached()
    path.unlink()
    path.mkdir()
    assert warm.run() == COMPILED


# The key is sound only while compiled code takes nothing from a file outside it.

DECORATORS = {"jit", "loop", "helper", "inline", "exact"}
LIBRARIES = {"math", "numpy", "typing"}


def compiled_modules():
    """The source of every module in the key, by name."""
    importlib.import_module("deposits")
    modules = {}
    for package in map(package_named, ("netsim", "deposits")):
        for path, text in package.sources.items():
            parts = Path(path).relative_to(package.root).with_suffix("").parts
            modules[".".join((package.name, *parts))] = text.decode()
    return modules


def compiled_functions(tree):
    functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    return [node for node in functions if DECORATORS & set(map(ast.unparse, node.decorator_list))]


def names_read(node):
    """The names in a statement, without those in annotations and decorators."""
    if isinstance(node, ast.Name):
        yield node.id
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns", "decorator_list"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from names_read(child)


def bindings(tree):
    """Each global name of a module, with a statement that binds or changes it."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
            continue
        for part in ast.walk(node):
            if isinstance(part, ast.Import | ast.ImportFrom):
                yield from (((alias.asname or alias.name).partition(".")[0], part) for alias in part.names)
            elif isinstance(getattr(part, "ctx", None), ast.Store):
                yield next(names_read(part)), node


def strays(modules):
    """What the modules' compiled functions take from other files, directly or by way of constants and imports."""
    trees = {module: ast.parse(text) for module, text in modules.items()}
    bound = {module: list(bindings(tree)) for module, tree in trees.items()}
    waiting = [(module, function.name) for module, tree in trees.items() for function in compiled_functions(tree)]
    seen = set()
    found = set()
    while waiting:
        module, name = wanted = waiting.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        for node in (node for target, node in bound[module] if target == name):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                waiting += [(module, read) for read in names_read(node)]
                continue
            alias = next(alias for alias in node.names if (alias.asname or alias.name).partition(".")[0] == name)
            origin = getattr(node, "module", None) or alias.name
            if origin in modules and isinstance(node, ast.ImportFrom):
                waiting.append((origin, alias.name))
            elif origin.partition(".")[0] not in LIBRARIES:
                found.add(f"{module} takes {name} from {origin}")
    return found


def test_compiled_code_takes_no_constant_or_function_from_outside_the_key():
    modules = compiled_modules()
    assert {"netsim._base.jit", "netsim._solvers.sparse", "deposits._lattice_walk"} <= set(modules)
    assert "netsim._base.checks" not in modules
    assert strays(modules) == set()


@pytest.mark.parametrize(
    "binding",
    [
        "from plain import X",
        "import plain as X",
        "from plain import Y\nX = 2 * Y",
        "from plain import Y\ndef table(): return Y\nX = table()",
        "from plain import Y\nX = [0]\nX[0] = Y",
        "from keyed import X",
    ],
)
def test_a_stray_constant_would_be_found(binding):
    modules = {"loops": f"{binding}\n@loop\ndef f(): return X", "keyed": "from plain import X"}
    (found,) = strays(modules)
    assert found.endswith("from plain")


def records_in(annotated):
    """The named tuples that a function takes or returns, and those within them."""
    for hint in typing.get_type_hints(annotated).values():
        for kind in (hint, *typing.get_args(hint)):
            if hasattr(kind, "_fields"):
                yield kind
                yield from records_in(kind)


def test_compiled_code_takes_no_type_from_outside_the_key():
    modules = compiled_modules()
    homes = set()
    for name, text in modules.items():
        module = importlib.import_module(name)
        for function in compiled_functions(ast.parse(text)):
            homes |= {record.__module__ for record in records_in(getattr(module, function.name).py_func)}
    assert "netsim._solvers.sparse" in homes
    assert homes <= set(modules)


def test_nothing_is_compiled_past_the_cache():
    users = set()
    for package in ("netsim", "deposits"):
        for path in (Path(netsim.__file__).parents[1] / package).rglob("*.py"):
            text = path.read_text(encoding="utf-8")
            if "import numba" in text or "from numba" in text:
                users.add(path.name)
    assert users == {"jit.py", "jit_cache.py"}
