import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import deposits
import netsim
from netsim._base.graphs import label_clusters


def gyration(centres, radii, own=0.0):
    """From the distances between all pairs, which need no centre of mass."""
    weights = radii**3 / (radii**3).sum()
    first, second = np.triu_indices(len(radii), 1)
    return np.sqrt(weights[first] * weights[second] @ pdist(centres) ** 2 + own * weights @ radii**2)


@pytest.mark.parametrize("dimension", [1.5, 1.8, 2.2])
@pytest.mark.parametrize(
    ("count", "geometric_std", "overlap"),
    [(20, 1, 0), (100, 1, 0), (1500, 1, 0), (150, 1.5, 0), (77, 1, 0.3), (200, 1.3, 0.1)],
)
def test_aggregate_is_whole_follows_the_law_and_overlaps_as_asked(dimension, count, geometric_std, overlap):
    packing = deposits.fractal_aggregate(
        count, dimension, radius=2e-8, seed=count, geometric_std=geometric_std, overlap=overlap
    )
    centres, radii, law = packing.positions, packing.radii, 2e-8 * (count / 1.3) ** (1 / dimension)
    assert gyration(centres, radii) / law == pytest.approx(1, rel=0.005)
    if count >= 100 and geometric_std == 1:
        assert gyration(centres, radii, own=0.6) / law == pytest.approx(1, rel=0.02)
    first, second = np.triu_indices(count, 1)
    depth = (radii[first] + radii[second] - pdist(centres)) / (2 * np.minimum(radii[first], radii[second]))
    assert depth.max() < overlap + 1e-11
    assert (depth > overlap - 1e-11).sum() >= count - 1
    assert label_clusters(count, netsim.find_contacts(packing).pairs).max() == 0
    assert packing.bounds[0, 2] == pytest.approx(0, abs=1e-20)
    assert deposits.describe(packing).on_substrate >= 1


def test_law_holds_inside_the_aggregate_too():
    for dimension in (1.5, 2.2):
        packing = deposits.fractal_aggregate(2048, dimension, radius=1)
        parts = [gyration(part, np.ones(64)) for part in packing.positions.reshape(-1, 64, 3)]
        assert np.mean(parts) == pytest.approx((64 / 1.3) ** (1 / dimension), rel=0.02)
        assert deposits.fractal_dimension(packing) == pytest.approx(dimension, rel=0.1)


def test_radii_are_log_normal():
    logs = np.log(deposits.fractal_aggregate(2000, radius=3e-8, geometric_std=1.4).radii / 3e-8)
    assert logs.mean() == pytest.approx(0, abs=1e-12)
    assert logs.std() == pytest.approx(np.log(1.4), rel=3 / np.sqrt(2 * 2000))


def test_seed_decides_the_shape_and_no_direction_is_favoured():
    shapes = np.array([deposits.fractal_aggregate(16, radius=1, seed=seed).positions for seed in range(300)])
    np.testing.assert_array_equal(shapes[5], deposits.fractal_aggregate(16, radius=1, seed=5).positions)
    variances = shapes.var(axis=1)
    np.testing.assert_allclose(variances.mean(axis=0), variances.mean(), atol=4 * variances.std() / np.sqrt(300))
    assert len(np.unique(variances[:, 0])) == 300


@pytest.mark.parametrize(("count", "dimension", "prefactor"), [(60, 3, 1.3), (60, 1, 1.3), (3, 1.5, 1), (30, 1.8, 50)])
@pytest.mark.slow
def test_impossible_aggregate_names_a_prefactor_that_works(count, dimension, prefactor):
    with pytest.raises(ValueError, match="works") as caught:
        deposits.fractal_aggregate(count, dimension, prefactor)
    advised = float(re.search(r"prefactor=(\S+) works", str(caught.value))[1])
    assert len(deposits.fractal_aggregate(count, dimension, advised)) == count


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("count", 2),
        ("dimension", 3.1),
        ("prefactor", 0),
        ("radius", -1),
        ("seed", -1),
        ("geometric_std", 0.2),
        ("overlap", 1),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        deposits.fractal_aggregate(**{"count": 30, name: value})
