"""Seeded mutations of a sample of every format. Each gives a packing or an error of ours, in bounded memory.

For a longer search, set NETSIM_FUZZ_TRIALS to the number of mutations of each sample.
"""

import gzip
import os
import random
import re
import tracemalloc
import warnings

import numpy as np
import pytest
import sample_files as files

from netsim import ModelWarning, read

TRIALS = int(os.environ.get("NETSIM_FUZZ_TRIALS", "50"))
MOST_BYTES = 50e6  # The samples have about a thousand, and their mutations declare up to 1e20 values.
LONGEST_MESSAGE = 1000

TABLE = files.spheres(5) * [1, 1, 1, 0.001] + [0, 0, 0, 0.001]
ROWS = files.rows("{} {} {} {}", TABLE)
LABELLED = files.as_dump(TABLE).replace("ATOMS id", "ATOMS id element").replace("ff ff ff", "pp pp ff")
FIELDS = np.rec.fromarrays([*TABLE.T, list("ababa")], names="x,y,z,r,type")
MFIX_HEADER = """Version 2.0
====
Dimension: 3
Particles: 5
====
Coordinates T (always T)
Phase_ID F 1
Diameter T
Density F 2500
Velocity F 0 0 0
====
X Y Z Diameter
====
"""
SAMPLES = {
    "bed.csv": "id,x (mm),y (mm),z (mm),d (mm),phase,T (degC)\n"
    + files.rows("{:.0f},{},{},{},{},1,20", np.c_[1:6, TABLE]),
    "commas.csv": "x;y;z;r;material\n" + files.rows('{};{};{};{};"glass"', TABLE).replace(".", ","),
    "times.csv": "time,x,y,z,r\n" + files.rows("0,{},{},{},{}", TABLE) + files.rows("1,{},{},{},{}", TABLE),
    "flat.csv": "x,y,r\n" + files.rows("{0},{1},{3}", TABLE),
    "bare.txt": ROWS,
    "titled.txt": f"A bed\n# box: 0 1 0 1 0 1\n5\n{ROWS}End of run\n",
    "yade.txt": "##PERIODIC:: 1 1 1\n" + files.rows("{} {} {} {} -1", TABLE),
    "serpent.inp": files.rows("{} {} {} {} fuel", TABLE),
    "particle_input.dat": MFIX_HEADER + ROWS,
    "bed.dump": files.as_dump(TABLE) + files.as_dump(TABLE[:2], 1) + files.as_dump(TABLE[2:], 1, first_id=3),
    "labels.dump": re.sub(r"(?m)^(\d) (?=0\.)", r"\1 Si ", LABELLED),
    "bed.dump.gz": gzip.compress(files.as_dump(TABLE).encode(), mtime=0),
    "lammps.data": "title\n5 atoms\n1 atom types\n0 1 xlo xhi\n\nAtom Type Labels\n\n1 glass\n\nAtoms # sphere\n\n"
    + files.rows("{0:.0f} glass {4} 2500 {1} {2} {3}", np.c_[1:6, TABLE])
    + "\nVelocities\n\n"
    + files.rows("{:.0f} 0 0 0", np.c_[1:6]),
    "mercury.data": files.as_mercury(TABLE) * 2,
    "bed.xyz": files.as_xyz(TABLE) * 2,
    "bed.xyzd": files.as_xyzd(TABLE),
    "text.vtk": files.as_legacy(TABLE) + "FIELD f 2\nmaterial 1 5 string\na\nb\na\nb\na\nT 1 5 float\n1 2 3 4 5\n",
    "binary.vtk": files.as_binary_legacy(TABLE),
    "text.vtp": files.as_xml(TABLE),
    "packed.vtp": files.as_packed_xml(TABLE),
    "bed.pvtp": files.vtk_index("PPolyData", 'Piece Source="a.vtp"', 'Piece Source="b.vtp"'),
    "bed.pvd": files.vtk_index(
        "Collection", 'DataSet timestep="0" part="0" file="a.vtp"', 'DataSet timestep="1" part="0" file="c.vtp"'
    ),
    "bed.mdpa": files.as_kratos(TABLE),
    "bed.targ": files.as_ddscat(TABLE),
    "bed.npy": files.as_npy(TABLE),
    "fields.npy": files.as_npy(FIELDS),
    "bed.npz": files.archive(centres_m=TABLE[:, :3], radius_m=0.001, box=[1, 1, 1], pbc=True, note="a bed"),
}
LISTED = {"a.vtp": TABLE[:2], "b.vtp": TABLE[2:], "c.vtp": TABLE}

NUMBERS = b"0 -1 2 0.5 40000000 99999999999999999999 1e308 -1e308 1e-320 1e999 nan inf".split()
MARKS = [b"", b"\n", b"\r", b" ", b"\t", b",", b";", b'"', b"#", b"-", b"=", b"<", b"[", b"\0", b"\x1b", b"\xff"]
TOKEN = re.compile(rb"[-+.\w]+")
NUMBER = re.compile(rb"[0-9][.0-9]*")
MAY_DECLARE_MUCH = re.compile(rb"(?<![.0-9])[0-9]{7}|\0|format=.binary")  # A long count, or one in binary.
OPTIONS = [{}] * 6 + [{"radius": 1e-3}, {"frame": 0}, {"periodic": False}, {"columns": "x y z r"}]


def mutated(data, rng):
    """The data with one change: to a number, a word, a line, a byte or the length."""
    start = rng.randrange(len(data) + 1)
    kind = rng.choice(["number", "number", "word", "line", "mark", "byte", "cut"])
    if kind in ("number", "word"):
        found = list((NUMBER if kind == "number" else TOKEN).finditer(data))
        if not found:
            return data
        old = rng.choice(found)
        new = rng.choice(NUMBERS) if kind == "number" else rng.choice(found)[0]
        return data[: old.start()] + new + data[old.end() :]
    if kind == "line":
        lines = data.split(b"\n")
        place = rng.randrange(len(lines))
        lines[place : place + rng.randrange(2)] = rng.sample(lines, rng.randrange(2))
        return b"\n".join(lines)
    if kind == "mark":
        return data[:start] + rng.choice(MARKS) + data[start + rng.randrange(4) :]
    if kind == "byte":
        return data[:start] + rng.randbytes(1) + data[start + 1 :]
    return data[:start]


def is_read(path, options):
    """False for a clear refusal. Any other exception, and any other library's warning, fails the test."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", ModelWarning)
        try:
            packing = read(path, **options)
        except ValueError as error:
            packing = None
            messages = [str(error)]
            assert path.parent.name in messages[0], "the error does not name the file"
        else:
            messages = []
    for message in messages + [str(warning.message) for warning in caught]:
        assert message.isprintable() and len(message) < LONGEST_MESSAGE
    if packing is None:
        return False
    assert np.isfinite(packing.positions).all() and (packing.radii > 0).all()
    return True


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow_beyond(1)
def test_a_mutation_gives_a_packing_or_a_clear_error(save, name):
    for listed, table in LISTED.items():
        save(files.as_xml(table), listed)
    path = save(SAMPLES[name], name)
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        assert len(read(path)) == len(TABLE)
    whole = path.read_bytes()
    rng = random.Random(name)
    refused = 0
    for _ in range(TRIALS):
        data = whole
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = mutated(data, rng)
        options = rng.choice(OPTIONS)
        if MAY_DECLARE_MUCH.search(data):  # Tracing is slow.
            tracemalloc.start()
        try:
            refused += not is_read(save(data, name), options)
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
        except Exception as error:
            error.add_note(f"with {options}, for {data!r}")
            raise
        finally:
            tracemalloc.stop()
    assert 0 < refused < TRIALS
