"""A run as a ParaView time series: a .pvd index of VTK XML unstructured grids."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, unheard
from netsim._base.moments import moment
from netsim._base.writing import PathLike, staged
from netsim._geometry.box import Box
from netsim._geometry.contacts import lengths
from netsim._geometry.packing import Packing
from netsim._io.scenes import scenes_of
from netsim._io.vtk_write import SeriesIndex, write_grid
from netsim._network.network import Network, checked_network
from netsim._results.replay.frames import Trajectory
from netsim._results.replay.networks import Build
from netsim._results.result import Result

_BLOCKS = ("particles", "contacts")
_FRAME_FILE = re.compile(r"(particles|contacts)_\d{6,}\.vtu")


class _EdgeLines(NamedTuple):
    """A network's edges as the lines of a grid."""

    points: Floats  # The centres, and then the periodic images at which edges end.
    cells: Ints  # (m, 2) the points of each edge.
    particles: Ints  # The particle that each point stands for.


def _image_shifts(packing: Packing, network: Network) -> Floats:
    """(m, 3) from each edge's second sphere to the image of it that the first one touches."""
    box = packing.box
    first, second = network.edges.T
    if box is None or not any(box.periodic):
        return np.zeros((len(first), 3))
    inverse = box._inverse
    direct = packing.positions[second] - packing.positions[first]
    shifts = _shifts_to_nearest(box, direct)
    # An edge that was built from these very spheres knows its image, which need not be the nearest.
    origin = network._origin
    if origin is not None and np.array_equal(origin.packing.positions, packing.positions):
        sites = origin.assembly.sites
        for known in (len(sites.contacts), len(sites.pairs)):
            if np.array_equal(network.edges[:known], sites.pairs[:known]):
                shifts[:known] = np.round((sites.vectors[:known] - direct[:known]) @ inverse) @ box.vectors
    return shifts


def _shifts_to_nearest(box: Box, direct: Floats) -> Floats:
    """(m, 3) the periodic shift that makes each of these vectors shortest."""
    whole_boxes = np.round(direct @ box._inverse) * box.periodic
    shifts = -whole_boxes @ box.vectors
    # In a tilted box, rounding is sure to find the nearest image only within half the box's width.
    far = np.flatnonzero(lengths(direct + shifts) > box.widths.min() / 2)
    rounded = shifts[far]
    steps_by_axis = [(-1, 0, 1) if repeats else (0,) for repeats in box.periodic]
    for step in itertools.product(*steps_by_axis):
        trial = rounded + np.array(step) @ box.vectors
        nearer = lengths(direct[far] + trial) < lengths(direct[far] + shifts[far])
        shifts[far[nearer]] = trial[nearer]
    return shifts


def _edge_lines(packing: Packing, network: Network) -> _EdgeLines:
    shifts = _image_shifts(packing, network)
    crossing = shifts.any(axis=1)
    imaged = network.edges[crossing, 1]
    images = packing.positions[imaged] + shifts[crossing]
    cells = network.edges.copy()
    cells[crossing, 1] = len(packing) + np.arange(len(images))
    return _EdgeLines(
        points=np.concatenate([packing.positions, images]),
        cells=cells,
        particles=np.concatenate([np.arange(len(packing)), imaged]),
    )


def _network_of(packing: Packing, given: Network | Build | None) -> Network | None:
    """None if there are no edges, since not every reader accepts a grid without cells."""
    if given is None:
        return None
    with unheard(), moment(examined=False):  # The replay has said it all.
        network = checked_network(given(packing) if callable(given) else given)
    if len(network) != len(packing):
        raise ValueError(
            f"the network has {len(network):,} particles and the packing {len(packing):,}; "
            "give the network that was run"
        )
    return network if len(network.edges) else None


def write_paraview(
    path: PathLike, packing: Packing | Trajectory, result: Result, network: Network | Build | None = None
) -> None:
    """Write a run as a ParaView time series, whole or not at all.

    The block "particles" has points with `temperature`, `radius`, `id` and `type`. The block "contacts" has a line
    for each edge, with its `conductance` and the `heat_flow` from its first point to its second. A contact across
    a periodic boundary ends at the image of its second sphere.

    Args:
        path: A name such as "run.pvd". The frames go into the folder "run_files" beside it.
        packing: The spheres that were run, or the frames that were replayed.
        result: A run with `keep="all"`.
        network: The network that was run, or a replay's `build`, to write the contacts too.
    """
    scenes = scenes_of(packing, result)
    target = Path(path)
    if target.suffix.lower() != ".pvd" or not target.name.isprintable():
        raise ValueError(f"ParaView needs a printable name that ends in .pvd, such as 'run.pvd', not {str(path)!r}")
    if result.motion is not None and isinstance(network, Network):
        raise ValueError("each frame of a replay has its own network; give the function that built them")
    folder = target.parent / f"{target.stem}_files"
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{str(folder)!r} is a file, where the frames' folder belongs; move it, or use another name")

    index = SeriesIndex(_BLOCKS)
    shown = None  # The spheres of the last frame, whose edges serve again while they lie still.
    with staged(target.parent) as scratch:
        (scratch / folder.name).mkdir()
        for step, (time, spheres, temperature) in enumerate(scenes):
            if spheres is None:
                continue
            if spheres is not shown:
                shown = spheres
                edges = _network_of(spheres, network)
                lines = None if edges is None else _edge_lines(spheres, edges)
            file = f"{folder.name}/particles_{step:06}.vtu"
            point_data = {
                "temperature": temperature,
                "radius": spheres.radii,
                "id": spheres.ids,
                "type": spheres.types,
            }
            write_grid(scratch / file, spheres.positions, np.arange(len(spheres))[:, None], point_data, {})
            index.add("particles", time, file)

            if edges is not None and lines is not None:
                file = f"{folder.name}/contacts_{step:06}.vtu"
                point_data = {"temperature": temperature[lines.particles]}
                cell_data = {
                    "heat_flow": edges.edge_flows(temperature, time),
                    "conductance": edges.conductance,
                }
                write_grid(scratch / file, lines.points, lines.cells, point_data, cell_data)
                index.add("contacts", time, file)
        index.write(scratch / target.name)
        written = {frame.name for frame in (scratch / folder.name).iterdir()}
    _remove_other_frames(folder, written)


def _remove_other_frames(folder: Path, written: set[str]) -> None:
    """Frames of an earlier, longer run would pass for part of this one."""
    for file in folder.iterdir():
        if _FRAME_FILE.fullmatch(file.name) and file.name not in written and file.is_file():
            file.unlink()
