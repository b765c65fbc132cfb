"""What physics says the examples of each page must give: closed forms, balances, bounds and SciPy's solutions.

Each check receives the names that its page has bound. `page.every(name)` lists all the values that a name has had.
"""

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import netsim

GLASS_CAPACITY = 2500 * 800 * 4 / 3 * np.pi * 1e-3**3  # J/K, of the manual's 1 mm sphere.
GLASS_CONTACT = 2 * 1.2 * 0.05e-3  # W/K: 2 k a, at a radius ratio of 0.05.
STEFAN_BOLTZMANN = 5.670374419e-8


def constant_bath_mean(network, initial, bath_temperature, times):
    """The mean of a small network with one bath, from the dense matrix exponential."""
    matrix = np.zeros((len(network), len(network)))
    for (i, j), conductance in zip(network.edges, network.conductance, strict=True):
        matrix[np.ix_([i, j], [i, j])] += conductance * np.array([[1, -1], [-1, 1]])
    (bath,) = network.baths
    matrix[bath.nodes, bath.nodes] += bath.conductance
    rates = -matrix / network.capacity[:, None]
    left = [np.average(expm(rates * time).sum(axis=1), weights=network.capacity) for time in times]
    return bath_temperature + (initial - bath_temperature) * np.array(left)


def readme(page):
    assert page["network"].conductance == approx(2 * 1.2 * 0.05e-6)
    result = page["result"]
    assert result.mean == approx(constant_bath_mean(page["network"], 600, 300, result.times), abs=1e-3)


def aggregates(page):
    gyration = np.sqrt(page["soot"].positions.var(axis=0).sum() + 3 / 5 * 15e-9**2)
    assert 1.3 * (gyration / 15e-9) ** 1.8 == approx(200, rel=0.01)


def beds(page):
    """Hertz's contacts on the floor, with G = 4 k a, carry the bed's weight."""
    radius = page["network"].baths[0].conductance / (4 * 1.2)
    forces = 4 / 3 * 7e10 / (1 - 0.22**2) * radius**3 / 1e-3
    assert forces.sum() == approx(2500 * 9.81 * page["bed"].volumes.sum(), rel=0.02)


def conductivity(page):
    """36 chains in parallel, each of five contacts and two half contacts in series."""
    assert page["state"].heat_flow["hot"] == approx(36 * GLASS_CONTACT / 6 * 100)
    assert page["found"].k_eff == approx(GLASS_CONTACT / 2e-3)


def contact_laws(page):
    """Load improves a rough contact. The user's law acts on Hertz's disc."""
    assert np.all(np.diff(page["answer"].solid) > 0)
    modulus = 200e9 / (2 * (1 - 0.3**2))
    radius = (3 * 1.0 * 0.005 / (4 * modulus)) ** (1 / 3)
    assert page["network"].conductance == approx(5e4 * np.pi * radius**2)


def contacts(page):
    found = netsim.find_contacts(page["packing"])
    assert found.pairs.tolist() == [[0, 0], [1, 1]]
    assert found.overlap == approx(2 - 1.99)


def ensembles(page):
    """Every deposit cools towards its floor, and the open ones of a low Peclet number do so more slowly."""
    ensemble = page["ensemble"]
    assert np.all(np.diff(ensemble.curves) < 1e-3)
    assert ensemble.curves[:, 0] == approx(600)
    assert 300 < ensemble.mean[1, -1] < ensemble.mean[0, -1] < 400


def exact_solutions(page):
    """A chain of conductance 1 with 5 to the wall, and an impact too slow to tell the shell from the mean."""
    matrix = 2 * np.eye(10) - np.eye(10, k=1) - np.eye(10, k=-1)
    fastest = np.linalg.eigvalsh(matrix + np.diag([4] + [0] * 8 + [-1]))[-1]
    assert page["modes"].rates[-1] == approx(10 * fastest)
    assert page["shell"][0] / page["uniform"][0] == approx(1, abs=0.01)
    assert page["touching"] == approx(np.pi / np.sqrt(18))


def exports(page):
    """An insulated block keeps its heat, and the grid's opposite corners mirror each other."""
    assert netsim.load_result("run.npz").mean == approx(300 + 100 * 2 / 8)
    assert page["by_label"][1, 1] + page["by_label"][2, 1] == approx(400 + 300)
    assert 350 < page["by_label"][1, 1] < 400


def formats(page):
    assert page["packing"].radii == approx(0.5e-3)
    assert netsim.find_contacts(page["packing"]).overlap == approx([1e-4])


def gas(page):
    """Thin gas conducts less across a gap and hot gas more. Only the pair that touches has a solid path."""
    normal, thin, hot = page.every("answer")
    assert np.all(thin.gas < normal.gas) and np.all(normal.gas < hot.gas)
    assert normal.solid == approx([2 * 50 * np.sqrt(1e-3 * 1e-7), 0], rel=1e-4)


def generators(page):
    """The solid fraction and the dimension that the page quotes."""
    assert page["snow"].volumes[page["interior"]].sum() / (8e-5**2 * 1.2e-4) == approx(0.15, abs=0.01)
    slope = np.polyfit(np.log(page["counts"]), np.log(page["gyration"]), 1)[0]
    assert 1 / slope == approx(1.7, abs=0.06)


def apparatus(page):
    """In the end all the rod's heat leaves through the jacket's film, and the wax has melted."""
    result = page["result"]
    assert result.heat_flow["jacket"][-1] == approx(-result.heat_flow["rod"][-1], rel=1e-3)
    assert 300 + 500 * 2e-3 / 0.015 / 25 < result.probes["outer"][-1] < result.probes["inner"][-1] < result.hottest[-1]
    assert page["flat"].positions[:, 2].max() == page["top"]
    assert 0 < page["melting"].molten[0] < page["melting"].molten[1] == 1


def heating(page):
    """The chain stores all that the heater and the flash give."""
    (heated,) = [result for result in page.every("result") if "flash" in result.heat_flow]
    heat = 1000 * 2e-3**2 * heated.times + 50 * 0.01
    assert heated.mean == approx(300 + heat / (10 * GLASS_CAPACITY))


def index(page):
    """At first only the spheres on the floor take heat, each through 4 k a. In the end the bed is as warm as it."""
    on_floor = np.count_nonzero(page["packing"].positions[:, 2] < 1.000001e-3)
    mean = page["result"].mean
    assert mean[0] - 300 == approx(100 * on_floor * 2 * GLASS_CONTACT / (1000 * GLASS_CAPACITY), rel=0.03)
    assert mean[-1] == approx(400, abs=0.01)


def lammps(page):
    """LIGGGHTS's G = 2 k sqrt(area) of the circle in which the surfaces meet."""
    area = np.pi * (1e-3**2 - (1.995e-3 / 2) ** 2)
    assert page["network"].conductance == approx([2 * 1.2 * np.sqrt(area)])
    assert page["network"].capacity == approx(GLASS_CAPACITY)


def reading(page):
    assert page["packing"].radii == approx(0.5e-3)
    assert page["packing"].columns["T"] == approx([293.15, 353.65])


def shells(page):
    bare, oxidised, hollow, resisted = page.every("network")
    radius = 0.02e-3
    assert bare.conductance == approx([2 * 400 * radius])
    assert 2 * 5 * radius < oxidised.conductance[0] < bare.conductance[0]
    assert hollow.capacity == approx(bare.capacity * (1 - 0.95**3))
    assert 1 / resisted.conductance == approx(1 / bare.conductance + 1e-7 / (np.pi * radius**2))


def simulating(page):
    """Node 0 is held at 400 K, which leaves two equations."""
    rates = np.array([[-0.5, 0.25], [0.5, -0.5]])
    exact = [400 + (expm(rates * time) @ [-100, -50])[1] for time in (1, 10)]
    assert page["result"].temperature[:, 0] == approx(exact)
    assert page["first"].mean[-1] == approx(380, abs=1e-3)


def structures(page):
    """A deposit on a lattice is nearly a forest, with about one contact for each sphere."""
    assert len(page["slab"]) == 4 * 4 * 4 * 10
    assert 2 * (1 - page["features"].on_substrate / 400) <= page["features"].coordination < 2.3
    profile = page["profile"]
    solid = profile.solid_fraction @ np.diff(profile.edges) * (80 * 2e-6 * 2e-6)
    assert solid == approx(page["deposit"].volumes.sum())


def surroundings(page):
    """The ball radiates by Stefan and Boltzmann's law, and the gas cools it faster than that alone would."""
    result = page["result"]
    capacity = 7800 * 500 * 4 / 3 * np.pi * 1e-3**3

    def radiated(kelvin):
        return 0.8 * STEFAN_BOLTZMANN * 4 * np.pi * 1e-3**2 * (300**4 - kelvin**4)

    assert result.heat_flow["room_radiation"] == approx(radiated(result.mean), rel=1e-4)
    in_vacuum = solve_ivp(lambda _, kelvin: radiated(kelvin) / capacity, (0, 100), [1200], t_eval=result.times)
    assert np.all(result.mean > 300) and np.all(result.mean < in_vacuum.y[0] - 10)


def validity(page):
    """The resistance inside the particles slows the chain by about what the verdict estimates."""
    plain = page.every("network")[0]
    result = page["result"]
    assert result.mean == approx(constant_bath_mean(plain, 300, 400, result.times), abs=1e-3)
    slowing = netsim.mean_relaxation_time(page["corrected"]) / netsim.mean_relaxation_time(plain)
    assert slowing - 1 == approx(result.verdict.estimated_error, rel=0.25)


def moving(page):
    """The ball touches for 2.45 s, then for 2.5 s, and for the last 0.05 s."""
    rate = 4 * 40 * np.sqrt(1e-3**2 - 0.999e-3**2) / (7800 * 470 * 4 / 3 * np.pi * 1e-9)
    assert page["result"].mean[-1] == approx(400 - 100 * np.exp(-rate * 5), abs=1e-4)


CHECKS = {
    "README.md": readme,
    "aggregates.md": aggregates,
    "beds.md": beds,
    "conductivity.md": conductivity,
    "contact-laws.md": contact_laws,
    "contacts.md": contacts,
    "ensembles.md": ensembles,
    "exact-solutions.md": exact_solutions,
    "exports.md": exports,
    "formats.md": formats,
    "gas.md": gas,
    "generators.md": generators,
    "apparatus.md": apparatus,
    "heating.md": heating,
    "index.md": index,
    "lammps.md": lammps,
    "moving.md": moving,
    "reading.md": reading,
    "shells.md": shells,
    "simulating.md": simulating,
    "structures.md": structures,
    "surroundings.md": surroundings,
    "validity.md": validity,
}
