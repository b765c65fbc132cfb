"""The rough contact law against published values, closed forms and quadrature."""

import json
import warnings

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erfcinv, gamma

from netsim import Material, laws
from netsim._base.checks import ModelWarning
from netsim.laws import Joints, Rough
from netsim.laws._asperities import microgap_shape
from netsim.laws._gaps import gap_conductance
from netsim.laws._gas import Gas
from netsim.laws._spreading_table import half_space_matrix

BRONZE = dict(sigma=1e-6, slope=0.07, E=100e9, nu=0.35, c1=4e9, c2=-0.26, ks=100)
STEEL = dict(sigma=0.5e-6, slope=0.053, E=200e9, nu=0.3, c1=8.3e9, c2=0, ks=60)
AIR = dict(kg=0.026, accommodation=0.87, gamma_gas=1.4, Pr=0.7, mfp_ref=64e-9, pressure=101325, temperature=293)


def solid(sigma, slope, E, nu, c1, c2, ks):
    surface = dict(roughness=sigma / 2**0.5, slope=slope / 2**0.5, microhardness=c1, hardness_exponent=c2)
    return Material(ks, youngs_modulus=E, poisson_ratio=nu, **surface)


def fluid(kg, gamma_gas, Pr, mfp_ref, mfp_ref_pressure=101325, mfp_ref_temperature=288, **state):
    state |= dict(reference_pressure=mfp_ref_pressure, reference_temperature=mfp_ref_temperature)
    return Gas(conductivity=kg, heat_capacity_ratio=gamma_gas, prandtl=Pr, mean_free_path=mfp_ref, **state)


def luzi_run(sphere_radius, force, **material):
    joints = Joints(sphere_radius, sphere_radius, solid(**material), force=force)
    disc = Rough().contact(joints)
    micro, scale = disc.microcontact_resistance / 2, 1 / (disc.radius * material["ks"])
    limit = scale * laws.spreading_factor(disc.exponent, 0, "luzi")
    smooth = Joints(sphere_radius, sphere_radius, solid(**material).replace(roughness=0), force=force)
    return dict(
        P0_star=disc.peak_ratio,
        P0_star_2004=Rough(peak_pressure="2004").contact(joints).peak_ratio,
        a=disc.radius,
        aH=disc.hertz_radius,
        a_over_aH=disc.radius / disc.hertz_radius,
        fA0=disc.relative_pressure,
        p=disc.exponent,
        beta=disc.beta,
        Omega_c=micro,
        Omega_aT=Rough("isothermal").contact(joints).spreading_resistance / 2,
        Omega_a=Rough("luzi").contact(joints).spreading_resistance / 2,
        Omega_a_exact=disc.spreading_resistance / 2,
        Omega_a0=limit,
        Omega_H=0.5 / Rough()(smooth).total,
        Omega_T=0.5 / Rough("isothermal")(joints).total,
        Omega=0.5 / Rough("luzi")(joints).total,
        Omega_exact=0.5 / Rough()(joints).total,
        Omega_0=micro + limit,
    )


def bahrami_joint(geometry, diameter, force, gas, **material):
    other = np.inf if geometry == "sphere-flat" else diameter / 2
    joints, gas = Joints(diameter / 2, other, solid(**material), force=force), gas and fluid(**gas)
    sc, fcc, single = (
        Rough("isothermal", "2004", gas=gas, gas_rule=rule, microgap=scale)
        for rule, scale in (("sc", "printed"), ("fcc", "printed"), ("sc", "single"))
    )
    disc = sc.contact(joints)
    a1, a2 = microgap_shape(disc.relative_pressure)
    found = dict(
        aH=disc.hertz_radius,
        P0_star=disc.peak_ratio,
        aL=disc.radius,
        gamma=disc.exponent,
        P0=disc.peak_pressure,
        H_prime=disc.peak_pressure / disc.relative_pressure,
        Rs=disc.microcontact_resistance,
        RL=disc.spreading_resistance,
        a1=a1,
        a2=a2,
        Rg=disc.microgap_resistance,
        Rg_single=single.contact(joints).microgap_resistance,
        Rj=1 / sc(joints).total,
        Rj_FCC=1 / fcc(joints).total,
        k_SC=laws.cell_conductivity("sc", diameter, sc(joints).total),
        k_SC_single=laws.cell_conductivity("sc", diameter, single(joints).total),
        k_FCC=laws.cell_conductivity("fcc", diameter, fcc(joints).total),
    )
    if gas:
        found["M"] = gas.jump_distance(joints)
        found["RG"], found["RG_FCC"] = (1 / gap_conductance(joints, gas, disc.radius, r) for r in ("sc", "fcc"))
    return found


def spreading(p, beta):
    exact, fit = laws.spreading_factor(p, beta), laws.spreading_factor(p, beta, "luzi")
    return dict(a_ks_Omega_exact=exact, a_ks_Omega_numerical=exact, a_ks_Omega_fit=fit)


GROUPS = {
    "luzi_table1": luzi_run,
    "luzi_runs": luzi_run,
    "luzi_table2": spreading,
    "robin_spreading": spreading,
    "bahrami_joint": bahrami_joint,
    "bahrami_eq23": lambda M_over_radius: dict(R_kg_radius=laws.fcc_side_resistance(1, M_over_radius, 1)),
    "bahrami_eq18": lambda x: dict(eq18=laws.approximate_erfcinv(x), exact=erfcinv(x)),
    "bahrami_eq4": lambda brinell: dict(zip(("c1", "c2"), laws.brinell_coefficients(brinell), strict=True)),
}
beyond_range = pytest.mark.filterwarnings("ignore:the rough contact law is outside its range")


@beyond_range
@pytest.mark.parametrize("group", GROUPS)
def test_reference_cases(shared, group):
    cases = json.loads((shared / "reference/contacts-and-composites.json").read_text())["cases"]
    cases = [case for case in cases if case["group"] == group]
    assert cases
    for case in cases:
        found = GROUPS[group](**case["inputs"])
        for name, value in case["outputs"].items():
            limit = case["tolerance"].get("overrides", {}).get(name, case["tolerance"])
            expected = pytest.approx(value, rel=limit.get("rel", 0), abs=limit.get("abs", 0))
            assert np.ravel(found[name])[0] == expected, (case["id"], name)


@beyond_range
def test_luzi_run_2_as_published():
    found = luzi_run(0.015, 6.5, **BRONZE)
    published = dict(P0_star=0.49, a_over_aH=2.29, fA0=0.115, Omega_c=12.5, Omega_a=19.8, Omega_H=29, Omega=32.3)
    assert {name: found[name][0] for name in published} == pytest.approx(published, rel=0.007)


@pytest.mark.parametrize(
    ("geometry", "gas", "expected"),
    [
        ("sphere-sphere", AIR, dict(Rg=4421.23, Rg_single=2420.10, Rj=108.233, k_SC=0.485006, k_FCC=0.984244)),
        ("sphere-sphere", None, dict(Rs=750.094, RL=91.1150, k_SC=0.0624023)),
        ("sphere-flat", AIR, dict(Rg=1407.58, RG=68.1707, Rj=60.7345)),
    ],
)
def test_steel_joints_against_a_separate_calculation(geometry, gas, expected):
    found = bahrami_joint(geometry, 0.01905, 0.983, gas, **STEEL)
    assert {name: found[name][0] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_exact_spreading_meets_its_limits_and_the_ring_method():
    p = np.linspace(0, 6, 41)
    weak = gamma(p + 2) ** 2 * gamma(2 * p + 2) / (2 * np.sqrt(np.pi) * gamma(p + 1.5) ** 2 * gamma(2 * p + 2.5))
    assert laws.spreading_factor(p, 0) == pytest.approx(weak, rel=1e-6)
    assert laws.spreading_factor(p, np.inf) == pytest.approx(0.25, rel=1e-12)
    assert laws.spreading_factor([0, 2.85, 6], [100, 10, 1]) == pytest.approx([0.252394, 0.348838, 0.511682], abs=6e-7)


def galerkin(p, beta, terms):
    matrix, strength = half_space_matrix(p, terms), (p + 1) * beta[:, None]
    values, vectors = np.linalg.eigh(matrix[1:, 1:])
    relief = (matrix[0, 1:] @ vectors) ** 2 * strength / (1 + strength * values)
    return (p + 1) / np.pi * (matrix[0, 0] - relief.sum(axis=1))


@pytest.mark.slow
def test_spreading_table_is_within_1e_5():
    beta = 10 ** np.random.default_rng(0).uniform(-3, 9, 200)
    for p in (0.03, 0.3, 0.53, 0.8, 1.1, 1.7, 2.864, 5.9):
        assert laws.spreading_factor(p, beta) == pytest.approx(galerkin(p, beta, 500), rel=1e-5)


def test_pressure_profile_carries_the_force():
    force = np.geomspace(0.1, 20, 30)
    disc = Rough().contact(Joints(0.01, 0.02, solid(**STEEL), force=force))
    assert np.pi * disc.radius**2 * disc.peak_pressure / (disc.exponent + 1) == pytest.approx(force)


@pytest.mark.parametrize("jump", [0, 3e-7, 1e3])
def test_gas_formulas_against_quadrature(jump):
    a1, rim = erfcinv(0.04), erfcinv(0.0006)
    flow = quad(lambda x: 2 * np.pi * x / (2**0.5 * 1e-6 * (a1 + (rim - a1) * x**2) + jump), 0, 1)[0]
    assert laws.microgap_resistance(1e-4, 1e-6, 0.02, jump, 0.03) == pytest.approx(1 / (0.03 * 1e-8 * flow))
    side = quad(lambda t: np.sin(t) * np.cos(t) / (2**0.5 + jump / 1e-3 - np.cos(t)), 0, np.radians(25))[0]
    assert laws.fcc_side_resistance(1e-3, jump, 0.03) == pytest.approx(2 / (np.pi * 0.03e-3 * side))


def test_approximate_erfcinv_is_within_its_bound():
    x = np.geomspace(1e-9, 1.9, 500)
    assert laws.approximate_erfcinv(x) == pytest.approx(erfcinv(x), rel=0.031)


@pytest.mark.parametrize("method", ["exact", "luzi", "isothermal"])
def test_smooth_surfaces_give_hertz_and_need_no_hardness(method):
    glass = Material(1, youngs_modulus=70e9, poisson_ratio=0.2, roughness=0)
    answer = Rough(method)(Joints(1e-3, 3e-3, glass, glass.replace(conductivity=3), overlap=1e-6))
    assert answer.total == pytest.approx(4 * np.sqrt(1e-6 * 0.75e-3) * 3 / 4)


@pytest.mark.parametrize("fit", ["2004", "2006"])
@pytest.mark.parametrize("roughness", [0, 4e-7])
def test_joints_without_load_conduct_through_the_gas_alone(fit, roughness):
    steel, air = solid(**STEEL).replace(roughness=roughness), fluid(**AIR)
    joints = Joints(0.01, 0.01, steel, force=[0, 1, 1], overlap=[0, -1e-4, 0])
    answer = Rough(peak_pressure=fit, gas=air)(joints)
    assert (answer.solid > 0).tolist() == [False, False, True]
    assert answer.gas[:2] == pytest.approx(gap_conductance(joints, air)[:2])
    assert Rough(peak_pressure=fit, gas=air)(joints.take([0, 1])).total == pytest.approx(answer.total[:2])
    assert Rough(gas=air.replace(pressure=0))(joints).total == pytest.approx(Rough()(joints).total)


def test_microgap_heat_counts_as_gas():
    joints, law = Joints(0.01, 0.01, solid(**STEEL), force=1), Rough(gas=fluid(**AIR), gas_rule="isothermal")
    disc, answer = law.contact(joints), law(joints)
    inside = answer.gas - gap_conductance(joints, law.gas, disc.radius, "isothermal")
    assert inside * disc.microgap_resistance == pytest.approx(answer.solid * disc.microcontact_resistance)


@beyond_range
def test_order_of_bodies_is_immaterial_and_the_softer_rules():
    rng = np.random.default_rng(1)
    (r1, r2), force = rng.uniform(2e-3, 2e-2, (2, 50)), rng.uniform(0, 5, 50)
    steel, bronze, law = solid(**STEEL), solid(**BRONZE), Rough(finite_size=True, gas=fluid(**AIR))
    total = law(Joints(r1, r2, steel, bronze, force=force)).total
    assert law(Joints(r2, r1, bronze, steel, force=force)).total == pytest.approx(total)
    assert law(Joints(r1, r2, steel.replace(microhardness=2e10), bronze, force=force)).total == pytest.approx(total)


def test_a_plain_wall_is_rigid_smooth_and_hard():
    steel = solid(**STEEL)
    disc = Rough().contact(Joints(0.01, np.inf, steel, Material(np.inf), force=1))
    assert disc.hertz_radius == pytest.approx(np.cbrt(0.75 * 0.01 * 0.91 / 200e9))
    assert disc.microcontact_resistance == pytest.approx(0.565 * 8.3e9 * 0.5e-6 / 0.053 / 120)


def test_finite_size_relieves_spheres_but_not_walls():
    joints = Joints(0.01, [0.01, np.inf], solid(**STEEL), force=1)
    plain, finite = (Rough("isothermal", finite_size=flag).contact(joints) for flag in (False, True))
    sphere = (1 - plain.radius / 0.01) ** 1.5
    assert finite.spreading_resistance / plain.spreading_resistance == pytest.approx([sphere[0], (sphere[1] + 1) / 2])


def test_brinell_hardness_stands_for_both_coefficients():
    fitted = solid(**STEEL).replace(microhardness=6.75806838e9, hardness_exponent=-0.272489274)
    brinell = solid(**STEEL).replace(microhardness=None, brinell_hardness=1.47e9)
    first, second = (Rough()(Joints(0.01, 0.01, material, force=1)).total for material in (fitted, brinell))
    assert first == pytest.approx(second)
    with pytest.warns(ModelWarning, match="1 of 2 Brinell"):
        laws.brinell_coefficients([0.5e9, 2e9])


def test_end_walls_add_in_series():
    # Ten layers of SC have ten joints' worth of bulk, and a wall joint that resists like five at each end.
    assert laws.cell_conductivity("sc", 0.1, 2, wall_conductance=0.4, length=1) == pytest.approx(10)
    assert laws.cell_conductivity("bcc", 1, 1, wall_conductance=np.inf, length=1) == pytest.approx(3**0.5)
    assert laws.cell_conductivity("fcc", 1, 0, wall_conductance=0, length=1) == 0


def test_leaving_the_range_warns_once_with_counts():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = Rough(gas=fluid(**AIR))(Joints(0.01, 0.01, solid(**STEEL), force=[1e-30, 1e-6, 1, 1e4, 0]))
    (message,) = (str(warning.message) for warning in caught)
    assert "2 of 4 loaded contacts have a peak pressure below" in message
    assert "1 of 4 loaded contacts have one above 0.5" in message
    assert np.isfinite(answer.total).all()


@pytest.mark.parametrize("name", ["youngs_modulus", "poisson_ratio", "roughness", "slope", "microhardness"])
def test_a_missing_property_names_itself_and_the_law(name):
    with pytest.raises(ValueError, match=f"no {name}, which the rough contact law needs"):
        Rough()(Joints(0.01, 0.01, solid(**STEEL).replace(**{name: None}), force=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Rough("exakt"), "did you mean 'exact'"),
        (lambda: Rough(gas="air"), "gas must be"),
        (lambda: Rough(finite_size="no"), "finite_size"),
        (lambda: Material(poisson_ratio=0.6), "poisson_ratio is 0.6"),
        (lambda: Material(youngs_modulus=200), "give it in Pa"),
        (lambda: Material(molar_mass=55.85), "kg/mol"),
        (lambda: Material(roughness=1e-6, slope=0), "slope is 0"),
        (lambda: Material(brinell_hardness=2e9, microhardness=6e9), "give it or them"),
        (lambda: laws.spreading_factor(7, 1), "exponent is 7"),
        (lambda: laws.cell_conductivity("sc", 1, 1, length=1), "both"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
