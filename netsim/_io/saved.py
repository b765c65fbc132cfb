"""A result on disk: a NumPy .npz archive of plain arrays, with a JSON header. Nothing is pickled."""

import json
import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from netsim._checks import frozen
from netsim._files import PathLike, staged_file
from netsim._result import Result
from netsim._verdict import Verdict

_FORMAT, _VERSION = "netsim result", 1
_ARRAYS = ("times", "mean", "temperature", "kept", "final")
_FACTS = ("energy_error", "method", "tol", "stats", "stop_time", "case")


def save_result(result: Result, path: PathLike) -> None:
    header = {"format": _FORMAT, "version": _VERSION, "baths": list(result.heat_flow)}
    header |= {name: getattr(result, name) for name in _FACTS}
    header["verdict"] = result.verdict and vars(result.verdict)
    arrays = {name: getattr(result, name) for name in _ARRAYS}
    arrays["heat_flow"] = np.reshape(list(result.heat_flow.values()), (len(result.heat_flow), len(result.times)))
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with staged_file(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **arrays)


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Read one array, after checking that the archive really holds as much as the array declares."""
    with archive.open(f"{name}.npy") as stream:
        np.lib.format.read_magic(stream)
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if dtype.kind not in "iuf" or math.prod(shape) * dtype.itemsize > archive.getinfo(f"{name}.npy").file_size:
            raise ValueError(f"{name} is not an array of numbers of its declared size")
        stream.seek(0)
        return frozen(np.lib.format.read_array(stream, allow_pickle=False))


def _unpack(archive: zipfile.ZipFile, header: dict[str, Any]) -> Result:
    arrays: dict[str, Any] = {name: _array(archive, name) for name in _ARRAYS}
    flows, (outputs,), (kept,) = _array(archive, "heat_flow"), arrays["times"].shape, arrays["kept"].shape
    shapes = arrays["mean"].shape, arrays["temperature"].shape, flows.shape
    if shapes != ((outputs,), (outputs, kept), (len(header["baths"]), outputs)):
        raise ValueError("its arrays do not fit each other")
    facts = {name: header[name] for name in _FACTS}
    facts["verdict"] = header["verdict"] and Verdict(**header["verdict"])
    return Result(**arrays, **facts, heat_flow=dict(zip(header["baths"], flows, strict=True)))


def load_result(path: PathLike) -> Result:
    """Open a result that `Result.save` or `netsim run` wrote."""
    name = repr(str(path))
    if not Path(path).is_file():
        raise ValueError(f"there is no file {name}; check the path")
    damage = (ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError, SyntaxError, TokenError)
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(_array(archive, "header").tobytes())
            if header["format"] != _FORMAT:
                raise ValueError("its header names another format")
            if header["version"] <= _VERSION:
                return _unpack(archive, header)
    except (*damage, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"{name} is not a saved netsim result, or it is damaged ({error})") from None
    raise ValueError(f"{name} has format version {header['version']}, and this netsim reads up to {_VERSION}; upgrade")
