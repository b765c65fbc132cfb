"""The conductivity of a packed bed by the correlation of Zehner, Bauer and Schluender."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import Stefan_Boltzmann

from kernels._numerics import Floats, checked, together

_SHAPE_FACTOR = 1.25  # C_f of spheres.
_POROSITY_EXPONENT = 10 / 9  # Zehner and Schluender's fit of the deformation parameter to the porosity.
_SPREAD_FACTOR = 3  # Bauer and Schluender's distribution function is 1 + 3 zeta.
_SERIES_BELOW = 0.25  # At this |x| the closed form of the logarithm's tail loses two digits, and more below.
_SERIES = 1 / np.arange(3, 30)  # Enough terms for double precision there.


def bed_conductivity(
    solid: ArrayLike,
    fluid: ArrayLike,
    porosity: ArrayLike,
    *,
    diameter: ArrayLike | None = None,
    jump_distance: ArrayLike = 0.0,
    emissivity: ArrayLike = 0.0,
    temperature: ArrayLike | None = None,
    flattening: ArrayLike = 0.0077,
    spread: ArrayLike = 0.0,
) -> Floats:
    """Return the conductivity of a stagnant bed of spheres in W/(m K), by Zehner, Bauer and Schluender.

    This is the full form of the VDI Heat Atlas. It is a correlation fitted to measurements, not an exact solution.
    The arguments broadcast against each other.

    With the porosity psi, kp = solid / fluid, kG = 1 / (1 + l / d) and kr = 4 sigma T^3 d / ((2 / e - 1) fluid), where
    d is the diameter and e the emissivity, the core of the unit cell conducts kc times as well as the fluid:

        kc = 2 / N [B (kp + kr - 1) / (N^2 kG kp) ln((kp + kr) / (B (kG + (1 - kG) (kp + kr))))
                    + (B + 1) / (2 B) (kr / kG - B (1 + (1 - kG) kr / kG)) - (B - 1) / (N kG)]
        N = (1 + (kr - B kG) / kp) / kG - B (1 / kG - 1) (1 + kr / kp)
        B = 1.25 ((1 - psi) / psi)^(10/9) (1 + 3 zeta)

    Args:
        solid: The spheres' conductivity in W/(m K).
        fluid: The unconfined fluid's conductivity in W/(m K).
        porosity: The fluid's share of the volume, between 0 and 1.
        diameter: The spheres' diameter in m, or its Sauter mean. A jump distance or an emissivity needs it.
        jump_distance: l in m, the sum of the temperature jump distances at both sides of a gap; infinite in a vacuum.
        emissivity: From 0 (no radiation) to 1.
        temperature: In K. An emissivity needs it.
        flattening: The share of the core's section that is solid contact. The default is that of ceramic spheres.
        spread: zeta, the standard deviation of 1 / diameter over its mean, both weighted by volume. A generator's
            `spread` s gives about s / sqrt(3).

    Examples:
        >>> print(f"{bed_conductivity(2.0, 2.0, 0.4):.6f}")
        2.000000
    """
    jump_distance = checked("jump_distance", jump_distance, zero=True, infinite=True)
    emissivity = _share("emissivity", emissivity)
    if diameter is None and (jump_distance.any() or emissivity.any()):
        raise ValueError("a jump_distance or an emissivity needs the spheres' diameter; give it in m")
    if temperature is None and emissivity.any():
        raise ValueError("an emissivity needs the temperature; give it in K")
    porosity = checked("porosity", porosity)
    if (porosity >= 1).any():
        raise ValueError(f"porosity holds {porosity.max():g}; it is a share of the volume, and must be below 1")
    solid, fluid, porosity, diameter, jump_distance, emissivity, temperature, flattening, spread = together(
        solid=checked("solid", solid),
        fluid=checked("fluid", fluid, zero=True),
        porosity=porosity,
        diameter=checked("diameter", 1.0 if diameter is None else diameter),
        jump_distance=jump_distance,
        emissivity=emissivity,
        temperature=checked("temperature", 0.0 if temperature is None else temperature, zero=True),
        flattening=_share("flattening", flattening),
        spread=checked("spread", spread, zero=True),
    )

    deformation = _SHAPE_FACTOR * (1 / porosity - 1) ** _POROSITY_EXPONENT * (1 + _SPREAD_FACTOR * spread)
    rarefaction = np.where(fluid > 0, diameter / (diameter + jump_distance), 0.0)  # k_G, Smoluchowski's effect.
    radiation = 4 * Stefan_Boltzmann * temperature**3 * diameter * emissivity / (2 - emissivity)

    # The unit cell is a core, which holds two half particles, in a sleeve of fluid.
    sleeve = porosity * (fluid * rarefaction / (1 - (1 - porosity) * rarefaction) + radiation)
    core = flattening * solid + (1 - flattening) * _core(solid, fluid, radiation, rarefaction, deformation)
    core_share = np.sqrt(1 - porosity)
    return (1 - core_share) * sleeve + core_share * core


def _share(name: str, value: ArrayLike) -> Floats:
    share = checked(name, value, zero=True)
    if (share > 1).any():
        raise ValueError(f"{name} holds {share.max():g}; it must be from 0 to 1")
    return share


def _core(solid: Floats, fluid: Floats, radiation: Floats, rarefaction: Floats, deformation: Floats) -> Floats:
    """The core's conductivity, k_c times the fluid's.

    The printed formula divides by N^3 and by k_G. In terms of x = N k_G k_p / (k_p + k_rad) its logarithm is
    -ln(1 - x), whose first two powers of x cancel the other terms' poles. What remains is regular.
    """
    total = solid + radiation
    argument = deformation * (rarefaction * fluid / total + (1 - rarefaction))  # 1 - x
    from_square, from_cube = _logarithm_tails(argument)
    conduction = 2 * rarefaction * fluid * (solid / total) ** 2 * (from_square + (deformation - 1) * from_cube)
    return conduction + (1 + 1 / deformation) * solid * radiation / total


def _logarithm_tails(argument: Floats) -> tuple[Floats, Floats]:
    """1/2 + x/3 + x^2/4 + ... and 1/3 + x/4 + x^2/5 + ..., continued to any positive `argument` = 1 - x."""
    x = 1 - argument
    near = np.abs(x) < _SERIES_BELOW
    small = np.where(near, x, 0.0)
    series = np.polynomial.polynomial.polyval(small, _SERIES)
    large = np.where(near, 1.0, x)
    from_square = (-np.log(argument) / large - 1) / large
    from_cube = (from_square - 1 / 2) / large
    return np.where(near, 1 / 2 + small * series, from_square), np.where(near, series, from_cube)
