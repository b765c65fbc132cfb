"""The manual's inputs for LAMMPS and LIGGGHTS, and a small bed to run them on."""

import re
import tomllib
import warnings
from pathlib import Path

import numpy as np

import netsim
from experiments import Case

PAGE = (Path(__file__).parents[1] / "docs/dem.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def case_of(model):
    (tables,) = [tables for tables in map(tomllib.loads, blocks("toml")) if tables["contact"]["model"] == model]
    return tables


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def write_bed(folder, types):
    """27 shaken spheres of two types and several sizes, periodic along x and y, and pressed on z = 0."""
    rng = np.random.default_rng(0)
    centres = 2e-3 * (np.indices((3, 3, 3)).reshape(3, -1).T + 0.5) + rng.uniform(-5e-7, 5e-7, (27, 3))
    diameters = rng.uniform(2.003e-3, 2.008e-3, 27)
    kinds = rng.permutation(np.arange(27) % 2 + 1)
    rows = [
        f"{index + 1} {kind} {diameter:.17g} {2500 if kind == 1 else 7800} {x:.17g} {y:.17g} {z:.17g}"
        for index, (kind, diameter, (x, y, z)) in enumerate(zip(kinds, diameters, centres, strict=True))
    ]
    box = "0 0.006 xlo xhi\n0 0.006 ylo yhi\n-0.001 0.008 zlo zhi"
    (folder / "bed.data").write_text(
        f"bed\n\n27 atoms\n{types} atom types\n{box}\n\nAtoms\n\n" + "\n".join(rows) + "\n"
    )


def worst_difference(folder, tables):
    """Between a case and the last frame of the peer's bed.dump, in K."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a/R above")
        case = Case(tables, folder)
        ours = case.run(progress=False).final[np.argsort(case.packing.ids)]
    last = np.loadtxt((folder / "bed.dump").read_text().splitlines()[-27:])
    theirs = last[np.argsort(last[:, 0]), 6]
    assert np.ptp(theirs) > 1  # The run is neither at its start nor at its end.
    return np.abs(ours - theirs).max()


def hertz_forces(folder, modulus):
    """The forces that contacts.dump holds, and Hertz's for the overlaps; `modulus` gives E' from two types."""
    packing = netsim.read(folder / "bed.dump")
    contacts = netsim.find_contacts(packing)
    reduced = 1 / (1 / packing.radii[contacts.pairs]).sum(axis=1)
    expected = 4 / 3 * modulus(*packing.types[contacts.pairs].T) * np.sqrt(reduced * contacts.overlap**3)
    return netsim.read_forces(folder / "contacts.dump", packing), expected
