"""Fractal aggregates with a chosen dimension and prefactor, by joining clusters in pairs."""

from dataclasses import dataclass, replace

import numpy as np

from deposits._arguments import generator, sphere_radius
from netsim import Packing
from netsim._base.checks import integer, number

_MOST_SPHERES = 100_000
_TOLERANCE = 0.005  # Of the whole aggregate's radius of gyration.
# A join that fails is tried again with more freedom in its distance, and later joins make up the difference.
_SLACKS = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 3.2, 3.2)
_LAWFUL_FROM, _LARGEST_MISS = 256, 0.1  # A part this large that misses the law by more ends the attempt.
_CHECKS, _CHECKS_A_SPHERE = 50_000_000, 200_000  # Distances that one search may check: a base, and more by size.
_TRIALS, _LARGEST_TRIAL = 8, 2000  # The number and the size of the aggregates that are grown to advise on an error.


@dataclass(frozen=True)
class _Recipe:
    count: int
    dimension: float
    prefactor: float
    geometric_std: float
    overlap: float
    seed: int

    def gyration(self, count: int) -> float:
        """Return the law's radius of gyration for a number of spheres, in radii."""
        return float((count / self.prefactor) ** (1 / self.dimension))


def fractal_aggregate(
    count: int,
    dimension: float = 1.8,
    prefactor: float = 1.3,
    radius: float = 1e-8,
    seed: int = 0,
    *,
    geometric_std: float = 1.0,
    overlap: float = 0.0,
) -> Packing:
    """Make an aggregate that follows count = prefactor (Rg / radius)^dimension, by tunable cluster-cluster growth.

    Two halves, each made in the same way, are joined at one contact, with their centres of mass as far apart as the
    law requires. Rg is the `radius_of_gyration` of `describe`: that of the centres, weighted by volume, without the
    spheres' own 3/5 r^2. It is met within 0.5 %, and most often to rounding.

    This imposes a geometry, and does not simulate collisions. Without overlap, the contacts form a tree. At a prefactor
    of 1.3, dimensions from 1.5 to 2.2 work with a `geometric_std` up to 1.5; a wider one needs a lower prefactor. Near
    the limit, success depends on the seed, and the search for a prefactor that works can take tens of seconds.

    Args:
        count: The number of spheres, from 3 to 100,000.
        dimension: The fractal dimension, from 1 to 3.
        prefactor: The law's prefactor. The higher the dimension, the lower it must be.
        radius: The geometric mean of the radii, in m.
        seed: The same seed gives the same aggregate.
        geometric_std: The geometric standard deviation of the log-normal radii, from 1 (equal spheres) to 3.
        overlap: How deep joined spheres overlap, as a share of the smaller one's diameter, from 0 to 0.5.
            No other pair overlaps more.

    Returns:
        Spheres in one piece, turned at random, with the lowest on z = 0 and the centre of mass on the z axis.

    Raises:
        ValueError: No such aggregate was found. The message names a prefactor that works.
    """
    radius = sphere_radius(radius)
    recipe = _Recipe(
        integer("count", count, 3, _MOST_SPHERES),
        _within("dimension", dimension, 1, 3),
        _within("prefactor", prefactor, 0.001, 100),
        _within("geometric_std", geometric_std, 1, 3),
        _within("overlap", overlap, 0, 0.5),
        integer("seed", seed, 0),
    )
    growth = _Growth(recipe)
    if not growth.run():
        raise ValueError(
            f"found no aggregate of {recipe.count:,} spheres with dimension={recipe.dimension:g} and "
            f"prefactor={recipe.prefactor:g}; {_advice(recipe, growth.miss)}"
        )
    centres, radii = growth.spheres[:, :3] * radius, growth.spheres[:, 3] * radius
    turn = np.linalg.qr(growth.rng.standard_normal((3, 3)))[0] * growth.rng.choice([-1, 1], 3)
    centres = (centres - np.average(centres, axis=0, weights=growth.spheres[:, 3] ** 3)) @ turn
    centres[:, 2] -= (centres[:, 2] - radii).min()
    return Packing(centres, radii)


def _within(name: str, value: float, low: float, high: float) -> float:
    value = number(name, value)
    if not low <= value <= high:
        raise ValueError(f"{name} is {value:g}; it must be from {low:g} to {high:g}")
    return value


class _Growth:
    """The search for one aggregate. Its work is bounded by a count, so that the outcome does not depend on speed.

    Attributes:
        spheres: (n, 4) centres and radii, in units of the mean radius.
        miss: The last join's radius of gyration over the law's.
    """

    def __init__(self, recipe: _Recipe) -> None:
        from deposits._aggregate_join import join

        self.recipe, self.join, self.rng = recipe, join, generator(recipe.seed)
        self.spheres, self.miss = np.zeros((recipe.count, 4)), 1.0
        self.checks_left = _CHECKS + _CHECKS_A_SPHERE * recipe.count

    def run(self) -> bool:
        """Start afresh until an aggregate meets the law, and return whether one did."""
        count = self.recipe.count
        normal = self.rng.standard_normal(count)
        radii = self.recipe.geometric_std ** (normal - normal.mean())
        for _ in range(min(max(6000 // count, 3), 60)):
            self.spheres[:, :3], self.spheres[:, 3] = 0, self.rng.permutation(radii)
            if self._assemble(0, count) and abs(self.miss - 1) <= _TOLERANCE:
                return True
        return False

    def _assemble(self, start: int, stop: int) -> bool:
        """Make one cluster of these rows, and return whether it is worth going on."""
        recipe, count, split = self.recipe, stop - start, (start + stop) // 2
        if count == 1:
            return True
        if not (self._assemble(start, split) and self._assemble(split, stop)):
            return False
        gyration, tries = recipe.gyration(count), min(50 * count, 50_000)
        for slack in _SLACKS if count > 2 else _SLACKS[-1:]:  # Two spheres can touch at only one distance.
            if self.checks_left < 0:
                break
            reached, checks = self.join(
                self.spheres, start, split, stop, gyration, recipe.overlap, slack, tries, self.rng
            )
            self.checks_left -= checks
            if reached:
                self.miss = reached / gyration
                return count < _LAWFUL_FROM * recipe.geometric_std**4 or abs(self.miss - 1) <= _LARGEST_MISS
        return False


def _advice(recipe: _Recipe, miss: float) -> str:
    """Step the prefactor towards what the failed attempts reached, until an aggregate grows."""
    trial = replace(recipe, count=min(recipe.count, _LARGEST_TRIAL))
    for _ in range(_TRIALS):
        prefactor = trial.prefactor / miss**trial.dimension * (1.07 if miss < 1 - _TOLERANCE else 0.75)
        trial = replace(trial, prefactor=float(f"{min(max(prefactor, 0.001), 100):.2g}"))
        growth = _Growth(trial)
        if growth.run():
            smaller = f" for {trial.count:,} spheres" if trial.count < recipe.count else ""
            return f"prefactor={trial.prefactor:g} works{smaller}"
        miss = growth.miss
    return (
        "take a dimension from 1.5 to 2.2, a prefactor near 1.3, a geometric_std of at most 1.5, and 20 spheres or more"
    )
