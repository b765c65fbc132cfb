"""What the plots draw, against the data and closed forms."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import deposits
import netsim
from netsim import plot

matplotlib.use("Agg")

RADIUS = 1e-3
STEEL = netsim.Material(conductivity=20, density=8000, heat_capacity=500)
LAW = netsim.laws.Smooth(radius_ratio=0.05)
FLOOR = netsim.Wall("floor", "zmin", 400, position=0)
CHAIN = deposits.chain(8, radius=RADIUS)
BED = deposits.crystal("sc", 9, radius=RADIUS, periodic=False)  # Its centres lie at 1, 3, ... 17 mm.


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


def heated(packing=CHAIN, walls=(FLOOR,), times=(0, 10, 20, 40, 80), **options):
    return netsim.simulate(netsim.build_network(packing, STEEL, LAW, walls), 300, times, **options)


def frozen(packing, temperature):
    """A result in which every sphere keeps its temperature."""
    return netsim.simulate(netsim.Network(np.ones(len(packing)), [], 1.0), temperature, [1.0])


def one_particle(times, bath=400, sources=()):
    network = netsim.Network([1.0], [], 1.0, [netsim.Bath("wall", [0], 1 / times[-1], bath)], sources)
    return network, netsim.simulate(network, 300, times)


def ticks(axis):
    """The labels that show, by their places."""
    axis.figure.draw_without_rendering()
    low, high = axis.get_view_interval()
    pairs = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
    return {label.get_text(): place for place, label in pairs if low <= place <= high}


def named(axes):
    return {artist.get_label(): artist for artist in (*axes.lines, *axes.patches)}


def shown(axes):
    """The discs' temperatures, by their centres."""
    (discs,) = axes.collections
    return dict(zip(map(tuple, discs.get_offsets().round(6)), discs.get_array(), strict=True))


def extent(patch):
    """Left, bottom, right and top, in the axes' unit."""
    return patch.get_path().get_extents(patch.get_patch_transform()).extents


@pytest.mark.parametrize(("end", "unit", "size"), [(2e-5, "µs", 1e-6), (7200, "min", 60)])
def test_times_stay_in_seconds_under_natural_ticks(end, unit, size):
    _, result = one_particle(np.linspace(0, end, 30))
    (axes,) = plot.history(result).axes
    assert np.array_equal(axes.lines[0].get_xdata(), result.times)
    labels = ticks(axes.xaxis)
    assert len(labels) >= 4
    assert [float(label) * size for label in labels] == pytest.approx(list(labels.values()), rel=1e-9, abs=0)
    assert axes.get_xlabel() == f"time ({unit})"


def test_ticks_stay_true_when_the_user_changes_the_axes():
    (axes,) = plot.history(one_particle(np.linspace(0, 2e-5, 30))[1]).axes
    axes.set_xlim(0, 4e-7)
    assert ticks(axes.xaxis)["200"] == pytest.approx(2e-7)
    assert axes.get_xlabel() == "time (ns)"
    axes.set_xlabel("t")
    assert ticks(axes.xaxis)["200 ns"] == pytest.approx(2e-7)

    (axes,) = plot.history(one_particle(np.linspace(1e-6, 2e-5, 30))[1]).axes
    axes.set_xscale("log")  # Matplotlib's own ticks return.
    ticks(axes.xaxis)
    assert axes.get_xlabel() == "time (s)"


def test_logarithmic_ticks_have_their_own_units():
    (axes,) = plot.history(one_particle(np.geomspace(1e-8, 1e-5, 30))[1]).axes
    assert ticks(axes.xaxis) == pytest.approx({"10 ns": 1e-8, "100 ns": 1e-7, "1 µs": 1e-6, "10 µs": 1e-5})


def test_a_history_shows_the_wall_the_stop_and_a_pulse_between_its_outputs():
    pulse = netsim.Source("$flash", [0], 1.0, netsim.Table([3.001, 3.001, 3.002, 3.002], [0, 1, 1, 0]))
    steady = netsim.Source("coil", [0], 1.0)
    network, result = one_particle([0, 5, 10], netsim.Table([0, 4], [300, 400]), [pulse, steady])
    (axes,) = plot.history(result, network=network, stop=netsim.Stop(mean=390)).axes
    drawn = named(axes)
    times, wall = drawn["wall"].get_data()
    assert 4 in times
    assert wall == pytest.approx(np.minimum(300 + 25 * times, 400))
    assert list(drawn["stop: mean at 390 K"].get_ydata()) == [390, 390]
    times, heights = drawn[r"\$flash (power, scaled)"].get_xy().T
    assert [times[heights > 0].min(), times[heights > 0].max()] == pytest.approx([3.001, 3.002])
    assert not any("coil" in label for label in drawn)

    axes.figure.draw_without_rendering()
    assert axes.get_legend().get_window_extent().y0 > axes.transData.transform([0, 400])[1]


def test_a_far_wall_does_not_flatten_the_history():
    network = netsim.Network([1.0], [], 1.0, [netsim.Bath("flame", [0], 1e-3, 2000)])
    (axes,) = plot.history(netsim.simulate(network, 300, [0, 1]), network=network).axes
    assert axes.get_ylim()[1] < 303
    assert "flame: 2000 K, off the scale" in named(axes)


def test_heat_flows_are_in_watts_and_a_first_jolt_is_named():
    baths = [netsim.Bath("wall", [0], 1.0, 400)]
    result = netsim.simulate(netsim.Network([1e-6, 1.0], [[0, 1]], 1e-4, baths), 300, np.linspace(0, 100, 21))
    (axes,) = plot.heat_flow(result).axes
    assert np.array_equal(axes.lines[0].get_ydata(), result.heat_flow["wall"])
    assert ticks(axes.yaxis)["10"] == pytest.approx(0.01)  # 100 K across the weak contact.
    assert axes.get_ylabel().endswith("(mW)")
    assert axes.get_legend().get_title().get_text() == "off the scale: 100 W at the start"


def test_snapshots_show_the_nearest_outputs_on_one_scale_above_their_wall():
    result = heated()
    *panels, _ = plot.snapshots(CHAIN, result, [11, 80], walls=[FLOOR]).axes
    assert [axes.get_title() for axes in panels] == ["t = 10 s", "t = 80 s"]
    for axes, row in zip(panels, result.temperature[[1, 4]], strict=True):
        assert shown(axes) == dict(zip(map(tuple, (1e3 * CHAIN.positions[:, ::2]).round(6)), row, strict=True))
        assert axes.collections[0].get_clim() == (result.temperature[1].min(), result.final.max())
        (floor,) = axes.patches
        assert extent(floor)[3] == pytest.approx(0)


def test_the_default_times_part_the_change_equally():
    sphere = deposits.chain(1)
    network = netsim.Network([1.0], [], 1.0, [netsim.Bath("air", [0], 1.0, 400)])
    *panels, _ = plot.snapshots(sphere, netsim.simulate(network, 300, np.linspace(0, 20, 2001))).axes
    assert [axes.collections[0].get_array()[0] for axes in panels] == pytest.approx([325, 350, 375, 400], abs=0.5)


def test_a_run_that_kept_its_mean_shows_its_last_time():
    result = heated(keep="mean")
    axes, _ = plot.snapshots(CHAIN, result).axes
    assert sorted(shown(axes).values()) == sorted(result.final)
    with pytest.raises(ValueError, match='keep="all"'):
        plot.snapshots(CHAIN, result, [10])


def test_the_cut_finds_a_hot_sphere_that_the_skin_hides():
    temperature = 300 + 100.0 * np.isclose(BED.positions, [0.005, 0.013, 0.011]).all(axis=1)
    assert shown(plot.particles(BED, temperature).axes[0])[5, 11] == 300  # The nearest disc counts.
    figure = plot.snapshots(BED, frozen(BED, temperature))
    assert shown(figure.axes[0])[5, 11] == 400
    assert figure.get_suptitle() == "cut at y = 13 mm"


def test_a_bed_is_turned_to_show_its_gradient():
    axes, _ = plot.snapshots(BED, frozen(BED, 300 + 1e3 * BED.positions[:, 1])).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("y (mm)", "z (mm)")
    assert all(value == pytest.approx(300 + y) for (y, _), value in shown(axes).items())


def test_round_walls_from_the_end_and_from_the_side():
    rod = netsim.Wall("wire", "rod", 400, centre=(0.004, 0.012), radius=5e-4)
    jacket = netsim.Wall("jacket", "cylinder", 300, centre=(0.009, 0.009), radius=0.013)
    axes = plot.particles(BED, view="xy", walls=[rod, jacket]).axes[0]
    disc, ring = axes.patches
    assert extent(disc) == pytest.approx([3.5, 11.5, 4.5, 12.5])
    assert (*ring.center, ring.a - ring.width) == pytest.approx((9, 9, 13))

    axes = plot.particles(BED, view="xz", cut="auto", walls=[rod, jacket]).axes[0]
    assert axes.get_title() == "cut at y = 12 mm"
    strip, left, right = map(extent, axes.patches)
    assert strip[::2] == pytest.approx([3.5, 4.5])
    half_chord = np.sqrt(13**2 - 3**2)
    assert (left[2], right[0]) == pytest.approx((9 - half_chord, 9 + half_chord))


def test_the_near_sphere_of_an_aggregate_casts_a_shadow_on_the_far_one():
    pair = netsim.Packing([[0, 0, 0], [1, 2, 0]], 1.0)  # The first is in front.

    def veil(packing, x):
        (image,) = plot.particles(packing).axes[0].images
        left, right, *_ = image.get_extent()
        alpha = image.get_array()[..., 3]
        return int(alpha[len(alpha) // 2, int((x - left) / (right - left) * alpha.shape[1])])

    mirrored = pair.replace(positions=pair.positions * [1, -1, 1])
    assert veil(pair, 1.1) > veil(mirrored, 1.1) + 50
    assert veil(pair, 1.8) == veil(mirrored, 1.8)
    assert not plot.particles(CHAIN).axes[0].images


def test_the_canvas_follows_the_shape():
    upright = plot.particles(CHAIN).get_size_inches()
    lying = plot.particles(CHAIN.replace(positions=CHAIN.positions[:, ::-1])).get_size_inches()
    assert upright[0] < upright[1] and lying[0] > 2 * lying[1]


def test_the_profile_of_a_steady_chain_is_a_straight_line():
    walls = [FLOOR, netsim.Wall("lid", "zmax", 300)]
    (axes,) = plot.profile(CHAIN, heated(walls=walls, times=[1e5], tol=1e-9), walls=walls).axes
    curve, floor, lid = axes.lines
    assert curve.get_xdata() == pytest.approx(CHAIN.positions[:, 2])
    assert curve.get_ydata() == pytest.approx(400 - 100 * CHAIN.positions[:, 2] / 0.016)
    assert (floor.get_xdata()[0], lid.get_xdata()[0]) == pytest.approx((0, 0.016))
    assert axes.get_xlabel() == "z (mm)"


@pytest.mark.parametrize("rod", [True, False])
def test_a_radial_profile_counts_from_the_rod_or_the_given_centre(rod):
    rng = np.random.default_rng(0)
    cloud = netsim.Packing(rng.uniform(0, 0.02, (500, 3)), rng.uniform(5e-4, 1e-3, 500))
    distance = np.hypot(cloud.positions[:, 0] - 0.008, cloud.positions[:, 2] - 0.011)
    line = {"axis": "y", "centre": (0.008, 0.011)}
    options = {"walls": [netsim.Wall("wire", "rod", 400, radius=1e-4, **line)]} if rod else line
    radii, means = plot.profile(cloud, frozen(cloud, 400 - 1e3 * distance), **options).axes[0].lines[0].get_data()
    assert len(radii) > 8
    assert means == pytest.approx(400 - 1e3 * radii)


@pytest.mark.filterwarnings("ignore:the frames are too sparse")
def test_a_replay_with_empty_frames_is_read_once_and_no_further_than_shown():
    balls = [netsim.Packing([[0.003 * step, 0, 0.999e-3], [0, 0.003, 0.004]], RADIUS) for step in range(5)]
    frames = list(enumerate([None, balls[0][:1], *balls]))
    result = netsim.replay(frames, lambda packing: netsim.build_network(packing, STEEL, walls=[FLOOR]), 300)
    unread = iter(frames)
    empty, axes, _ = plot.snapshots(unread, result, [0, 3], view="xz").axes
    assert not empty.collections
    assert shown(axes) == {(3, 0.999): result.temperature[3, 0], (0, 4): 300}
    assert [time for time, _ in unread] == [5, 6]
    with pytest.raises(ValueError, match="no spheres at these times"):
        plot.profile(frames, result, [0])
    (band,) = plot.history(result).axes[0].collections
    assert band.get_paths()[0].vertices[:, 0].min() == 1


@pytest.mark.parametrize(("suffix", "levels", "moving"), [(".gif", 12, False), (".apng", 3, True)])
@pytest.mark.slow
def test_a_saved_frame_is_the_figure_drawn_whole(tmp_path, suffix, levels, moving):
    frames = [
        (10.0 * step, CHAIN.replace(positions=CHAIN.positions + step * RADIUS * np.eye(3)[0])) for step in range(3)
    ]
    if moving:
        result = netsim.replay(frames, lambda packing: netsim.build_network(packing, STEEL, LAW, [FLOOR]), 300)
    else:
        result = heated(times=[0, 10, 20])
    movie = plot.animation(frames if moving else CHAIN, result, tmp_path / f"run{suffix}", walls=[FLOOR])
    movie._func(1)
    canvas = FigureCanvasAgg(movie._fig)
    canvas.draw()
    with Image.open(tmp_path / f"run{suffix}") as film:
        film.seek(1)
        difference = np.abs(np.asarray(film.convert("RGB"), int) - np.asarray(canvas.buffer_rgba())[..., :3])
    assert (difference.max(axis=2) > levels).mean() < 0.005


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda result: plot.snapshots(CHAIN, result, [1000]), "16.7 min is outside the outputs, from 0 to 80 s"),
        (lambda result: plot.snapshots(CHAIN, result, []), "give 1 to 24"),
        (lambda result: plot.snapshots(CHAIN, result, cut=5), "cut at y = 5 m misses the spheres"),
        (lambda result: plot.snapshots(CHAIN, result, cut="middle"), "unknown cut"),
        (lambda result: plot.snapshots(BED, result), "packing that was run"),
        (lambda result: plot.particles(CHAIN, walls=["floor"]), "netsim.Wall"),
        (lambda result: plot.profile(CHAIN, result, along="r"), "unknown direction"),
        (lambda result: plot.profile(CHAIN, result, along="z", axis="x"), "go with along='radius'"),
        (lambda result: plot.profile(CHAIN, result, centre=[0, 0, 0]), "two coordinates"),
        (lambda result: plot.history(result, stop=lambda time, temperature: 1), "no level to draw"),
    ],
)
def test_refusals_leave_no_figure_open(draw, message):
    with pytest.raises(ValueError, match=message):
        draw(heated())
    assert not pyplot.get_fignums()


def test_global_settings_and_the_users_colours_stay():
    before = matplotlib.rcParams.copy()
    axes = Figure().add_subplot()
    axes.set_prop_cycle(color=["red"])
    plot.history(heated(), axes)
    plot.snapshots(CHAIN, heated())
    assert axes.lines[0].get_color() == "red"
    assert matplotlib.rcParams == before


def test_the_tail_of_a_past_pulse_is_not_drawn_as_one():
    flash = netsim.Source("flash", [7], 1.0, netsim.shapes.gaussian(1, 0.1))
    network = netsim.build_network(CHAIN, STEEL, LAW, [FLOOR], sources=[flash])
    first = netsim.simulate(network, 300, [0, 1, 1.7])
    second = netsim.simulate(network, first, [1.7, 2, 3])
    assert [len(plot.history(result, network=network).axes[0].patches) for result in (first, second)] == [1, 0]


def test_an_open_structure_is_not_seen_end_on():
    along_y = netsim.Packing(np.outer(np.arange(6), [0.4, 1.8, 0.775]) * RADIUS, RADIUS)
    network = netsim.build_network(along_y, STEEL, LAW, contacts=netsim.find_contacts(along_y, 0.01))
    figure = plot.snapshots(along_y, netsim.simulate(network, np.linspace(300, 400, 6), [1]))
    assert figure.axes[0].get_xlabel() == "y (mm)"
