"""Spheres and the box around them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from netsim._checks import Floats, Ints, floats, frozen, integers, number
from netsim._labels import Labels, checked_labels

if TYPE_CHECKING:
    import networkx

    from netsim._contacts import Contacts


class Value:
    """Base of the immutable values, whose constructors check and convert their arguments."""

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with some of the constructor's arguments changed."""
        current = {f.name: getattr(self, f.name) for f in fields(self) if f.init}  # type: ignore[arg-type]
        return type(self)(**{**current, **changes})


@dataclass(frozen=True, eq=False, init=False)
class Box(Value):
    """The region that holds a packing.

    Args:
        vectors: Three edge lengths in m, or the three edge vectors as rows for a triclinic box.
        origin: The corner from which the edges start, in m.
        periodic: Whether each edge's direction repeats; one value stands for all three.
    """

    vectors: Floats
    origin: Floats
    periodic: tuple[bool, ...]

    def __init__(self, vectors: ArrayLike, origin: ArrayLike = 0.0, periodic: bool | Sequence[bool] = False) -> None:
        edges = floats("box vectors", vectors)
        if edges.shape == (3,):
            edges = frozen(np.diag(floats("box lengths", edges, 3, "positive")))
        if edges.shape != (3, 3):
            raise ValueError(f"box vectors have shape {edges.shape}; give 3 lengths or 3 vectors as rows")
        longest = np.abs(edges).max(axis=1, keepdims=True)
        if not longest.all() or abs(np.linalg.det(edges / longest)) < 1e-9:
            raise ValueError(f"the box {edges.tolist()} has no volume; give 3 independent edge vectors")
        flags = np.asarray(periodic)
        if flags.dtype != bool or flags.shape not in ((), (3,)):
            raise ValueError(f"periodic is {periodic!r:.60}; give true or false, once or for each of 3 axes")
        self._set(
            vectors=edges,
            origin=floats("box origin", origin, 3),
            periodic=tuple(np.broadcast_to(flags, 3).tolist()),
        )

    @property
    def volume(self) -> float:
        """The volume in m^3."""
        return abs(float(np.linalg.det(self.vectors)))

    @cached_property
    def _inverse(self) -> Floats:
        """Turns a vector into multiples of the edges."""
        return frozen(np.linalg.inv(self.vectors))

    @cached_property
    def widths(self) -> Floats:
        """The distance between each pair of opposite faces, in m."""
        return frozen(1 / np.sqrt((self._inverse**2).sum(axis=0)))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Packing(Value):
    """Spheres at rest. The arrays are copied and read-only; `replace` gives a changed copy.

    Args:
        positions: (n, 3) centres in m.
        radii: (n,) radii in m, or one for all.
        box: The surrounding box, which says which directions are periodic.
        ids: (n,) distinct whole numbers that label the spheres; 0 to n - 1 where omitted.
        types: (n,) whole numbers that select each sphere's material; 1 where omitted.
        columns: Further (n,) values by name, such as a dump's temperatures.
        labels: (n,) distinct hashable names, which stand for the ids in graphs and in a network's `labels`.
    """

    positions: Floats
    radii: Floats
    box: Box | None
    ids: Ints
    types: Ints
    columns: Mapping[str, Floats]
    labels: Labels | None

    def __init__(
        self,
        positions: ArrayLike,
        radii: ArrayLike,
        *,
        box: Box | None = None,
        ids: ArrayLike | None = None,
        types: ArrayLike | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        centres = floats("positions", positions)
        if centres.ndim != 2 or centres.shape[1] != 3 or not len(centres):
            raise ValueError(f"positions have shape {centres.shape}; give x, y, z for one sphere or more")
        if box is not None and not isinstance(box, Box):
            raise ValueError(f"box must be a netsim.Box or None, not {box!r:.60}")
        count = len(centres)
        self._set(
            positions=centres,
            radii=floats("radii", radii, count, "positive"),
            box=box,
            ids=integers("ids", np.arange(count) if ids is None else ids),
            types=integers("types", np.ones(count, int) if types is None else types),
            columns={name: frozen(np.array(v, dtype=float)) for name, v in (columns or {}).items()},
            labels=checked_labels(labels, count),
        )
        for name, values in [("ids", self.ids), ("types", self.types), *self.columns.items()]:
            if values.shape != (count,):
                raise ValueError(f"{name!r} has shape {values.shape}; give one value for each of {count} spheres")
        ordered = np.sort(self.ids)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        if repeated.size:
            raise ValueError(f"the id {repeated[0]} appears more than once; every sphere needs its own")

    def __len__(self) -> int:
        return len(self.radii)

    def __repr__(self) -> str:
        low, high = self.radii.min(), self.radii.max()
        radii = f"radius {low:.4g}" if low == high else f"radii {low:.4g} to {high:.4g}"
        axes = "".join(axis for axis, repeats in zip("xyz", self.periodic, strict=True) if repeats)
        return f"<Packing: {len(self):,} spheres, {radii} m{f', periodic in {axes}' if axes else ''}>"

    def _repr_html_(self) -> str:
        from netsim._display import packing_html

        return packing_html(self)

    @property
    def periodic(self) -> tuple[bool, ...]:
        """Whether each of the box's three directions repeats."""
        return self.box.periodic if self.box else (False, False, False)

    @property
    def volumes(self) -> Floats:
        """(n,) volumes in m^3, with nothing taken off for overlaps."""
        return 4 / 3 * np.pi * self.radii**3

    @property
    def bounds(self) -> Floats:
        """(2, 3) lowest and highest coordinates that any sphere reaches, in m."""
        reach = self.radii[:, None]
        return np.array([(self.positions - reach).min(axis=0), (self.positions + reach).max(axis=0)])

    def scaled(self, factor: float) -> "Packing":
        """Return a copy with the centres, the radii and the box multiplied by `factor`."""
        factor = number("the length factor", factor, "positive")
        box = self.box and Box(self.box.vectors * factor, self.box.origin * factor, self.box.periodic)
        return self.replace(positions=self.positions * factor, radii=self.radii * factor, box=box)

    def to_networkx(self, contacts: "Contacts | None" = None) -> "networkx.Graph":
        """Return the contact graph, whose nodes are the labels, or else the ids.

        Nodes have `pos`, `radius`, `id`, `type` and `column:NAME`; the graph has `box`. Edges have `count`, which
        exceeds 1 where a pair touches through several periodic images, and the deepest `overlap`.

        Args:
            contacts: From `find_contacts`, to choose the gap or to search only once.
        """
        from netsim._graphs import packing_to_graph

        return packing_to_graph(self, contacts)

    @staticmethod
    def from_networkx(
        graph: "networkx.Graph", position: str = "pos", radius: str | float = "radius", *, box: Box | None = None
    ) -> "Packing":
        """Make a sphere of each node, in the graph's order. Edges are ignored: contacts follow from the geometry.

        Whole-number labels become the `ids`; any others become the `labels`.

        Args:
            graph: Any NetworkX graph. The further attributes that `to_networkx` writes are read if present.
            position: The node attribute with (x, y, z) in m, or (x, y) for z = 0.
            radius: The node attribute with the radius in m, or one number for all.
            box: In place of the graph's attribute `box`.
        """
        from netsim._graphs import packing_from_graph

        return packing_from_graph(graph, position, radius, box)
