import itertools

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.special import sph_harm_y

import deposits
import netsim

UP = np.array([0.0, 0.0, 1.0])


def obstacles(bed, count, centre, radius, rod=None):
    """Gaps and normals from a sphere to the floor, the walls and all images of the first `count` spheres."""
    sides = np.diag(bed.box.vectors)
    shifts = itertools.product((-1, 0, 1), (-1, 0, 1), (0,)) if bed.periodic[0] else [(0, 0, 0)]
    away = (centre - bed.positions[:count, None] - np.array(list(shifts)) * sides).transpose(1, 0, 2)
    distance = np.linalg.norm(away, axis=2)
    gaps = [centre[2] - radius, *(distance - radius - bed.radii[:count]).ravel()]
    normals = [UP, *(away / distance[..., None]).reshape(-1, 3)]
    if rod is not None:
        from_axis = np.hypot(*centre[:2])
        outwards = np.array([*centre[:2], 0]) / from_axis
        gaps += [sides[0] / 2 - from_axis - radius, from_axis - rod - radius if rod else np.inf]
        normals += [-outwards, outwards]
    for axis in () if bed.periodic[0] or rod is not None else (0, 1):
        gaps += [centre[axis] - radius, sides[axis] - centre[axis] - radius]
        normals += [np.eye(3)[axis], -np.eye(3)[axis]]
    return np.array(gaps), np.array(normals)


@pytest.mark.parametrize("walls", [False, True])
@pytest.mark.parametrize(("width", "depth", "spread"), [(11, 9, 0), (12, None, 0.5), (4, None, 0), (4, 20, 0)])
@pytest.mark.slow
def test_each_sphere_rests_on_earlier_ones_without_overlap(width, depth, spread, walls):
    bed = deposits.poured_bed(200, width, 1.0, seed=3, depth=depth, walls=walls, spread=spread)
    assert bed.periodic == (not walls, not walls, False)
    assert np.diag(bed.box.vectors) == pytest.approx([width, depth or width, bed.bounds[1, 2]])
    assert np.ptp(bed.radii) == pytest.approx(2 * spread, rel=0.05)
    for index, (centre, radius) in enumerate(zip(bed.positions, bed.radii, strict=True)):
        gaps, normals = obstacles(bed, index, centre, radius)
        assert gaps.min() > -1e-12
        assert nnls(normals[gaps < 1e-12].T, UP)[1] < 1e-9  # Pushing alone balances the weight.


@pytest.mark.parametrize(("width", "rod", "spread"), [(6, 0, 0), (13, 0, 0.5), (11, 0.1, 0), (24, 5, 0.3)])
def test_each_sphere_rests_in_a_cylinder_or_an_annulus(width, rod, spread):
    bed = deposits.poured_bed(300, width, 1.0, seed=3, spread=spread, cylinder=True, rod_radius=rod)
    for index, (centre, radius) in enumerate(zip(bed.positions, bed.radii, strict=True)):
        gaps, normals = obstacles(bed, index, centre, radius, rod)
        assert gaps.min() > -1e-12
        assert nnls(normals[gaps < 1e-12].T, UP)[1] < 1e-9


def starts_of(uniforms, rod):
    if rod is None:
        return 1 + 5 * uniforms
    distance = np.sqrt((rod + 1) ** 2 + uniforms[:, :1] * (4**2 - (rod + 1) ** 2))
    return distance * np.column_stack([np.cos(2 * np.pi * uniforms[:, 1]), np.sin(2 * np.pi * uniforms[:, 1])])


@pytest.mark.parametrize("rod", [None, 1])
@pytest.mark.slow
def test_spheres_end_where_small_steps_downhill_lead(rod):
    vessel = {"width": 7, "walls": True} if rod is None else {"width": 10, "cylinder": True, "rod_radius": rod}
    bed = deposits.poured_bed(30, radius=1.0, seed=1, **vessel)
    starts = starts_of(np.random.default_rng(1).spawn(2)[1].random((30, 2)), rod)
    for index in range(15, 30):
        centre = np.array([*starts[index], bed.positions[:index, 2].max() + 2])
        for _ in range(1000):
            gaps, normals = obstacles(bed, index, centre, 1.0, rod)
            near = gaps < 1e-3
            push = nnls(normals[near].T, UP)[0] if near.any() else np.zeros(0)
            way = push @ normals[near] - UP
            if np.linalg.norm(way) < 1e-9:
                break
            centre += way / np.linalg.norm(way) * min(gaps[~near].min(), 0.02)
            if push.any():
                centre -= np.linalg.lstsq(normals[near][push > 0], gaps[near][push > 0])[0]
        assert centre == pytest.approx(bed.positions[index], abs=0.02)


def test_interior_is_as_dense_as_published_and_not_crystalline():
    bed = deposits.poured_bed(20_000, 0.044, 1e-3)
    height = bed.positions[:, 2]
    inside = (height > 0.01) & (height < 0.06)
    assert bed.volumes[inside].sum() / (0.044**2 * 0.05) == pytest.approx(0.58, abs=0.01)  # Visscher and Bolsterli
    contacts = netsim.find_contacts(bed)
    assert (np.bincount(contacts.pairs[:, 1])[height > 1e-3] == 3).all()  # Each rests on three earlier ones.
    assert not contacts.overlap.any()
    # The bond order Q6 is 0.48 to 0.57 in close-packed crystals.
    bonds = contacts.vectors[(height[contacts.pairs] < 0.012).all(axis=1)] / 2e-3
    angles = np.arccos(bonds[:, 2]), np.arctan2(bonds[:, 1], bonds[:, 0])
    assert np.sqrt(4 * np.pi / 13 * sum(abs(sph_harm_y(6, m, *angles).mean()) ** 2 for m in range(-6, 7))) < 0.15


def test_seed_repeats_and_a_larger_count_continues():
    small, large, other = (deposits.poured_bed(n, 20, 1, s, spread=0.1) for n, s in [(1100, 5), (2500, 5), (1100, 6)])
    assert large.positions[:1100] == pytest.approx(small.positions, abs=1e-9)
    assert not np.allclose(small.positions, other.positions)


def test_a_few_spheres_on_a_vast_floor():
    assert deposits.poured_bed(3, 1e3, 1e-3).positions[:, 2] == pytest.approx([1e-3] * 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"count": 0}, "count"),
        ({"width": 3.9}, "width is 3.9 m"),
        ({"width": 1e9}, "metres"),
        ({"width": 4, "spread": 0.2}, "4.8 m"),
        ({"depth": 1}, "depth is 1 m"),
        ({"radius": float("nan")}, "radius"),
        ({"spread": 0.6}, "spread"),
        ({"walls": "yes"}, "walls"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_parameters(changes, message):
    with pytest.raises(ValueError, match=message):
        deposits.poured_bed(**{"count": 10, "width": 10, "radius": 1, **changes})
