"""The fractal dimension of one structure."""

import numpy as np

from deposits._describe import check_packing, frame, nearest_images
from netsim import Packing

_FEWEST = 50
_SMALLEST_GROUP = 8
_CENTRES = 200


def fractal_dimension(packing: Packing) -> float:
    """Estimate the exponent Df in n ~ Rg^Df from the groups of n spheres nearest to a sphere.

    Rg is the radius of gyration of a group's centres, unweighted, and its logarithm is averaged over the
    groups around up to 200 spheres. The fit runs from n = 8 to a quarter of the packing. It needs no prefactor,
    contacts or order of arrival, and takes the nearest periodic images. Any packing yields a slope, whether it is
    self-similar or not.

    On `fractal_aggregate`s of dimension 1.5, 1.8 and 2.2, the mean over seeds is within 0.04 of the true value. The
    standard deviation is up to 0.08 for 100 spheres, 0.04 for 400 and 0.03 for 2,000. An FCC crystal of 2,048 spheres
    reads 2.98 if it is periodic, and 2.90 with open faces.

    Args:
        packing: At least 50 spheres.
    """
    check_packing(packing)
    count = len(packing)
    if count < _FEWEST:
        raise ValueError(f"the packing has {count} spheres; a fractal dimension needs at least {_FEWEST}")
    sizes = np.unique(np.rint(np.geomspace(_SMALLEST_GROUP, max(count // 4, 3 * _SMALLEST_GROUP), 16)).astype(int))
    chosen = np.random.default_rng(0).choice(count, min(count, _CENTRES), replace=False)
    box, variances = frame(packing), []
    for centre in packing.positions[chosen]:
        offsets = packing.positions - centre
        if any(box.periodic):
            offsets = nearest_images(offsets, box)
        squares = np.einsum("ij,ij->i", offsets, offsets)
        nearest = np.argpartition(squares, sizes[-1])[: sizes[-1]]
        nearest = nearest[np.argsort(squares[nearest])]
        means = np.cumsum(offsets[nearest], axis=0)[sizes - 1] / sizes[:, None]
        variances.append(np.cumsum(squares[nearest])[sizes - 1] / sizes - (means**2).sum(axis=1))
    if np.min(variances) <= 0:
        raise ValueError(f"{_SMALLEST_GROUP} or more spheres have the same centre; remove the duplicates")
    return float(2 / np.polyfit(np.log(sizes), np.log(variances).mean(axis=0), 1)[0])
