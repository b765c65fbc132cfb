"""Spheres at rest."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.cards import MOST_DRAWN, card, embedded_picture, short_names, span_of
from netsim._base.checks import Floats, Ints, choice, floats, frozen, integers, number
from netsim._base.labels import Labels, checked_labels
from netsim._base.units import amounts
from netsim._base.value import Value
from netsim._geometry.box import AXES, Box, periodic_axes
from netsim._geometry.contacts import Contacts, touching
from netsim._geometry.cropping import cropped
from netsim._geometry.drawing import draw_discs
from netsim._geometry.outline import full_span, repeats_along
from netsim._geometry.own_contacts import check_contacts
from netsim._geometry.packing_graphs import contact_graph, packing_arguments
from netsim._geometry.regions import Region
from netsim._geometry.surfaces import FLAT_SIDES

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Packing(Value):
    """Spheres at rest. The arrays are copied and read-only; `replace` gives a changed copy.

    `packing[region]` crops it, and a mask or indices do too. Where that cuts along an axis, the box shrinks to the
    spheres, and no longer repeats along that axis.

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

    __iter__ = None  # Indexing would otherwise make it a sequence of endlessly nested packings.

    def __getitem__(self, chosen: ArrayLike | slice | Region) -> "Packing":
        """The spheres of a `Region`, a mask, a slice or a list of indices.

        Along an axis that a region cuts, or where over two diameters are left empty, the box shrinks to the spheres
        and no longer repeats.
        """
        whole = self
        opened: list[int] = []
        if isinstance(chosen, Region):
            opened, positions = chosen._unwrapped(self)
            whole = self.replace(positions=positions)
            chosen = chosen.mask(self)
        index = np.atleast_1d(np.arange(len(self))[chosen])  # type: ignore[index]
        if not index.size:
            raise ValueError("no sphere is chosen, and a packing needs at least one")
        positions, box = cropped(whole, index, opened)
        return self._rows(index, positions=positions, box=box)

    def _rows(self, index: Ints, **changes: Any) -> "Packing":
        """These spheres, as they are and in the same box, but for any changes."""
        return self.replace(
            **{"positions": self.positions[index], **changes},
            radii=self.radii[index],
            ids=self.ids[index],
            types=self.types[index],
            columns={name: values[index] for name, values in self.columns.items()},
            labels=None if self.labels is None else self.labels[index],
        )

    def __repr__(self) -> str:
        smallest = self.radii.min()
        largest = self.radii.max()
        radii = f"radius {smallest:.4g}" if smallest == largest else f"radii {smallest:.4g} to {largest:.4g}"
        axes = periodic_axes(self)
        periodic = f", periodic in {axes}" if axes else ""
        return f"<Packing: {len(self):,} spheres, {radii} m{periodic}>"

    def _repr_html_(self) -> str:
        return _card(self)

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
        box = self.box
        if box is not None:
            box = Box(box.vectors * factor, box.origin * factor, box.periodic)._as_exact_as(box)
        return self.replace(positions=self.positions * factor, radii=self.radii * factor, box=box)

    def cut_flat(self, side: str = "zmax") -> tuple["Packing", float]:
        """Return the packing without its rough skin on one side, and the position in m for a lid there.

        The cut runs through the centres of the outermost full layer. A `Wall` at that position with `held=True` holds
        the spheres that it cuts.
        """
        choice("side", side, FLAT_SIDES)
        axis = AXES.index(side[0])
        if repeats_along(self, axis):
            raise ValueError(f"the packing repeats along {side[0]}, so it has no {side} side to cut")
        low, high = full_span(self, np.eye(3)[axis])
        height = self.positions[:, axis]
        return (self[height <= high], high) if side.endswith("max") else (self[height >= low], low)

    def to_networkx(self, contacts: "Contacts | None" = None) -> "networkx.Graph":
        """Return the contact graph, whose nodes are the labels, or else the ids.

        Nodes have `pos`, `radius`, `id`, `type` and `column:NAME`; the graph has `box`. Edges have `count`, which
        exceeds 1 where a pair touches through several periodic images, and the deepest `overlap`.

        Args:
            contacts: From `find_contacts`, to choose the gap or to search only once.
        """
        names = self.ids if self.labels is None else self.labels
        return contact_graph(names.tolist(), self, contacts_of(self, contacts))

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
        return Packing(**packing_arguments(graph, position, radius, box))


def find_contacts(packing: Packing, gap: float | None = None) -> Contacts:
    """Find the spheres that touch, periodic images included.

    Where a gap of up to 0.05 radii would join most of the packing's pieces, a warning names it; `gap=0` says that they
    are meant to be apart. Stiff DEM spheres may overlap so little that their narrow gaps are closed, which `gap=0`
    prevents too.

    Args:
        packing: The spheres.
        gap: Surfaces this far apart, as a share of the smaller radius, still touch. By default only rounding
            is allowed for. Where no overlap exceeds 0.001 radii, the overlaps are themselves taken as the
            rounding of the coordinates, and gaps of up to four times the deepest one are closed. An aggregate
            with deeper overlaps has its gaps below 0.001 radii closed, if that makes it one piece.
    """
    _check_packing(packing)
    return touching(packing, gap)


def contacts_of(packing: Packing, contacts: Contacts | None) -> Contacts:
    """The contacts that were given, once they are known to be this packing's, or else the default ones."""
    _check_packing(packing)
    return touching(packing, None) if contacts is None else check_contacts(packing, contacts)


def _check_packing(packing: object) -> None:
    if not isinstance(packing, Packing):
        raise ValueError(f"packing must be a netsim.Packing, not {packing!r:.60}; netsim.read opens a file")


def _card(packing: Packing) -> str:
    low, high = packing.bounds
    rows = [
        ("spheres", f"{len(packing):,}"),
        ("radius", span_of(packing.radii, "m")),
        ("extent", amounts((high - low).tolist(), "m", " \N{MULTIPLICATION SIGN} ", digits=4)),
        ("periodic in", ", ".join(periodic_axes(packing)) or "no direction"),
        ("types", short_names(np.unique(packing.types).tolist())),
    ]
    if packing.columns:
        rows.append(("columns", short_names(list(packing.columns))))
    if len(packing) > MOST_DRAWN:
        return card("Packing", [*rows, ("picture", "left out at this size; netsim.plot.particles draws it")])

    def draw(axes: Any) -> None:
        discs, _ = draw_discs(axes, packing, None)
        discs.set_facecolor("0.7")

    return card("Packing", rows, embedded_picture("The spheres from one side", draw))
