import base64
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import deposits
import netsim

MARKUP = '<script>x</script><img src="a">&amp;'


class Card(HTMLParser):
    """What a browser would make of a value's display."""

    def __init__(self, value):
        super().__init__()
        self.tags, self.images, self.cells, self.source = [], [], [], value._repr_html_()
        self.feed(self.source)
        self.rows = dict(zip(self.cells[::2], self.cells[1::2], strict=True))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "img":
            self.images.append(dict(attrs)["src"])

    def handle_data(self, data):
        if self.tags[-1] in ("th", "td"):
            self.cells.append(data)

    def picture(self):
        (source,) = self.images
        return pyplot.imread(io.BytesIO(base64.b64decode(source.removeprefix("data:image/png;base64,"))))


def pair(name="wall"):
    return netsim.Network([1.0, 2.0], [[0, 1]], 0.5, [netsim.Bath(name, [0], np.inf, 400)])


def test_a_packing_shows_its_size_and_a_picture_without_opening_a_figure():
    before = pyplot.get_fignums()
    card = Card(deposits.chain(10, radius=0.5))
    assert (card.rows["spheres"], card.rows["radius"]) == ("10", "500 mm")
    assert card.rows["extent"].split()[::2] == ["1", "1", "10"]
    assert np.isclose(card.picture()[..., :3], 0.7, atol=0.01).all(axis=-1).sum() > 1000  # Grey discs.
    assert pyplot.get_fignums() == before


def test_a_network_shows_its_baths_and_the_power_of_its_sources():
    ramp = netsim.Table([0, 1], [0, 1])
    sources = [netsim.Source("coil", [0, 1], 2.0, schedule=3.0), netsim.Source("laser", [1], 5.0, ramp)]
    rows = Card(pair().replace(sources=sources)).rows
    assert (rows["capacity"], rows["conductance"]) == ("1 to 2 J/K", "0.5 W/K")
    assert rows["bath wall"] == "400 K; particles: 1, of which 1 held"
    assert rows["source coil"].startswith("12 W;")
    assert rows["source laser"].startswith("5 W times a schedule")
    assert Card(netsim.Network([1.0], [], 1.0)).rows["conductance"] == "none"


@pytest.mark.parametrize("keep", ["all", "mean"])
def test_a_result_shows_the_closed_form(keep):
    card = Card(netsim.simulate(pair(), 300, [0, 2, 4], tol=1e-9, keep=keep))
    assert card.rows["last temperatures"] == f"{400 - 100 / np.e:.6g} to 400 K"
    assert card.rows["last flow from wall"] == f"{50 / np.e:.4g} W"
    assert np.ptp(card.picture()[..., :3], axis=-1).max() > 0.3  # A coloured line.


def test_steady_states_and_conductivities():
    assert Card(netsim.steady(pair())).rows["temperature"] == "400 K"
    assert Card(netsim.steady(pair().replace(baths=[]))).rows["particles"] == "2, of which 2 reach no bath"
    law = netsim.laws.Smooth(radius_ratio=0.05)
    found = netsim.effective_conductivity(deposits.crystal("sc", 3), netsim.Material(conductivity=2), law)
    assert Card(found).rows["k_eff along z"] == "0.1 W/(m K)"  # k a / R


def test_names_stay_text():
    network = pair(MARKUP).replace(sources=[netsim.Source(MARKUP + "$", [1], 1.0)])
    packing = deposits.chain(2).replace(columns={MARKUP: [1, 2]})
    for value in (packing, network, netsim.simulate(network, 300, [0, 1]), netsim.steady(network)):
        card = Card(value)
        assert "script" not in card.tags
        assert all(source.startswith("data:image/png") for source in card.images)
        assert any(MARKUP in cell for cell in card.cells)


def test_large_inputs_give_small_displays():
    count = 100_000
    packing = deposits.chain(count).replace(types=np.arange(count), columns={"c" * 10_000: np.zeros(count)})
    baths = [netsim.Bath(f"b{i}", [0], 1.0, 300) for i in range(100)]
    long = netsim.simulate(pair(), 300, np.linspace(0, 1, count))
    cards = [Card(value) for value in (packing, pair().replace(baths=baths), long)]
    assert all(len(card.source) < 5000 and not card.images for card in cards)
    assert cards[0].rows["types"].endswith("and 99,992 more")
    assert cards[1].rows["..."] == "and 92 more"


@pytest.mark.parametrize("cells", [(1, 1, 30), (4, 4, 4), (30, 1, 1)])
@pytest.mark.parametrize("dpi", [72, 200])
@pytest.mark.slow_beyond(2)
def test_the_colour_bar_keeps_its_width_whatever_the_shape(cells, dpi):
    packing = deposits.crystal("sc", cells, periodic=False)
    axes = Figure(layout="constrained").subplots()
    figure = netsim.plot.particles(packing, np.linspace(300, 400, len(packing)), axes, view="xz")
    figure.set_dpi(dpi)
    figure.draw_without_rendering()
    (bar,) = axes.child_axes
    assert bar.bbox.width / dpi == pytest.approx(0.16)
    assert bar.bbox.height == pytest.approx(axes.bbox.height)
    assert axes.bbox.x1 < bar.bbox.x0 < bar.get_tightbbox().x1 <= figure.bbox.x1
