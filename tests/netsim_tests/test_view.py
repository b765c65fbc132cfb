"""What `netsim.view` hands to a browser. The browser's own part is in test_browser.py."""

import numpy as np
import pytest
from pages import HOSTILE, Page, page_at

import deposits
import netsim
from netsim._viewer import film, reel, sample

pytestmark = pytest.mark.filterwarnings("ignore:.*no two spheres touch")

GLASS = netsim.Material(conductivity=1.2, density=2500, heat_capacity=800)
LAW = netsim.laws.Smooth(radius_ratio=0.05)
FLOOR = netsim.Wall("floor", "zmin", temperature=400, position=0)
CHAIN = deposits.chain(12, radius=1e-3)
BLOCK = deposits.crystal("sc", 9, radius=1e-3, periodic=False)


def shown(*arguments, **options):
    ((tag, frame),) = Page(netsim.view(*arguments, **options)._repr_html_()).tags
    assert tag == "iframe" and frame["sandbox"] == "allow-scripts"
    return Page(frame["srcdoc"])


def build(packing):
    return netsim.build_network(packing, GLASS, LAW, [FLOOR])


def run(times, **options):
    return netsim.simulate(build(CHAIN), 300, times, **options)


def sliding(count):
    """Beads slide along the floor. The second leaves, the fourth enters, and the rows are not in the ids' order."""
    for step in range(count):
        ids = np.array([3, 2, 1] if step < count // 2 else [4, 1, 3])
        yield float(step), netsim.Packing(np.outer(ids, [5e-3, 0, 0]) + np.array([0, 1e-5 * step, 1e-3]), 1e-3, ids=ids)


def test_the_page_has_each_spheres_place_and_temperatures(tmp_path):
    result = run([0, 2e-5, 100, 1200])
    netsim.view(CHAIN, result, walls=FLOOR).save(tmp_path / "chain.html")
    page = page_at(tmp_path / "chain.html")
    assert page.labels == ["0 s", "20 µs", "100 s", "20 min"] and page.data["unit"] == "mm"
    for index, expected in enumerate(result.temperature):
        spheres, temperature = page.shot(index)
        assert spheres == pytest.approx(1e3 * np.column_stack([CHAIN.positions, CHAIN.radii]), abs=1e-3)
        assert temperature == pytest.approx(expected, abs=2e-3)
    assert np.array(page.data["walls"][0]["lines"])[..., 2] == pytest.approx(0)


def test_spheres_far_apart_keep_their_places():
    far = netsim.Packing([[0, 0, 0], [2.1e-6, 0, 0], [2, 0, 0]], 1e-6)
    assert shown(far).shot(0)[0][:, 0] == pytest.approx([0, 2.1e-6, 2], abs=2e-8)


def test_a_steady_state_leaves_loose_spheres_without_a_temperature():
    packing = netsim.Packing([[0, 0, 1e-3], [0, 0, 9e-3]], 1e-3)
    assert shown(packing, netsim.steady(build(packing))).shot(0)[1] == pytest.approx([400, np.nan], nan_ok=True)


def test_close_times_have_labels_of_their_own():
    assert shown(CHAIN, run([100, 100.01])).labels == ["100 s", "100.01 s"]


def test_a_run_that_kept_the_mean_shows_its_end_and_says_so():
    result = run([0, 100], keep="mean")
    page = shown(CHAIN, result)
    assert page.labels == ["100 s"] and "Only the end" in page.text
    assert page.shot(0)[1] == pytest.approx(result.final, abs=2e-3)


def test_many_times_are_thinned_but_keep_their_ends():
    page = shown(CHAIN, run(np.arange(1002) / 2))
    assert page.labels[:2] == ["0 s", "2 s"] and page.labels[-1] == "500.5 s"
    assert "252 of the 1,002 times" in page.text


def test_many_spheres_are_sampled_and_fill_the_same_volume(monkeypatch):
    monkeypatch.setattr(film, "MOST_AT_REST", 200)
    page = shown(BLOCK, 300 + 1e3 * BLOCK.positions[:, 2])
    spheres, temperature = page.shot(0)
    assert "200 of the 729 spheres" in page.text
    assert (spheres[:, 3] ** 3).sum() == pytest.approx(729)
    assert temperature == pytest.approx(300 + spheres[:, 2], abs=1e-3)
    assert spheres[:, :3].mean(axis=0) == pytest.approx(1e3 * BLOCK.positions.mean(axis=0), abs=1)


def test_a_sample_of_moving_spheres_is_the_same_in_every_frame(monkeypatch):
    monkeypatch.setattr(sample, "MOST_MOVING", 50)
    page = shown([(0, BLOCK), (1, BLOCK[::-1])])
    first, second = ({tuple(row) for row in page.shot(index)[0].round(2)} for index in (0, 1))
    assert len(first) == 50 and first == second


@pytest.mark.parametrize("times", [None, np.linspace(0, 5, 23), [0, 2, 2, 5]])
def test_a_replay_shows_spheres_that_move_enter_and_leave(times):
    frames = list(sliding(6))
    result = netsim.replay(frames, build, 300, times, entering=350)
    page = shown(frames, result)
    assert len(page.labels) == len(result.times)
    for index, time in enumerate(result.times):
        spheres, temperature = page.shot(index)
        ids = np.rint(spheres[:, 0] / 5).astype(int)
        assert sorted(ids) == ([1, 2, 3] if time < 2.5 else [1, 3, 4])
        assert spheres[:, 1] == pytest.approx(0.01 * np.floor(time + 0.5))
        assert temperature == pytest.approx(result.temperature[index, ids - 1], abs=1e-3)


def test_a_long_motion_is_thinned_as_it_is_read(monkeypatch):
    monkeypatch.setattr(reel, "MOST_BYTES", 100)  # A frame takes 12.
    page = shown(sliding(100))
    assert page.labels == [f"{step} s" for step in (*range(0, 100, 16), 99)]
    assert "8 of the 100 times" in page.text


@pytest.mark.parametrize("across", [0, 1])
def test_a_bed_opens_cut_along_its_hot_line(across):
    line = BLOCK.positions[np.lexsort(BLOCK.positions.T)[2 * 81 + 2 * 9 + 2]]  # Well off the middle.
    distance = np.linalg.norm(np.delete(BLOCK.positions - line, 1 - across, axis=1), axis=1)
    cut = shown(BLOCK, 300 + 100 * np.exp(-distance / 1e-3)).data["opening"]["cut"]
    assert cut["axis"] != 1 - across
    assert cut["position"] == pytest.approx(1e3 * line[cut["axis"]])


def test_the_first_view_suits_the_shape_and_the_options():
    result = run([0, 3e3, 1e7])
    chain = shown(CHAIN, result).data["opening"]
    assert (chain["right"], chain["cut"], chain["shot"]) == (2, None, 1)
    flat = shown(deposits.lattice_deposit(60, peclet=0.1, radius=1e-6, seed=1)).data["opening"]
    assert (flat["right"], flat["up"], flat["turn"], flat["tilt"]) == (0, 2, 0, 0)
    asked = shown(CHAIN, result, time=9e6, cut="x").data["opening"]
    assert (asked["shot"], asked["cut"]["axis"]) == (2, 0)
    assert shown(BLOCK, BLOCK.positions[:, 0], cut=None).data["opening"]["cut"] is None


def test_a_walls_name_stays_text_in_a_notebook():
    page = shown(CHAIN, walls=[FLOOR.replace(name=HOSTILE)])
    assert page.data["walls"][0]["name"] == HOSTILE
    assert "img" not in dict(page.tags)


def test_what_does_not_belong_together_is_refused():
    frames = list(sliding(4))
    replayed = netsim.replay(frames, build, 300)
    others = [(time, packing.replace(ids=packing.ids + 9)) for time, packing in frames]
    for arguments, options, message in [
        ((BLOCK, run([1])), {}, "give the packing that was run"),
        ((CHAIN, [300, 400]), {}, "one for each of 12 spheres"),
        ((CHAIN, "hot"), {}, "give a run's result"),
        ((CHAIN, replayed), {}, "give the frames that were replayed"),
        ((others, replayed), {}, "give the frames that were replayed"),
        ((frames, run([1])), {}, "goes with its netsim.Packing"),
        (([(0, None)],), {}, "has any sphere"),
        ((CHAIN,), {"cut": "w"}, "cut"),
        ((CHAIN,), {"walls": ["floor"]}, "walls"),
    ]:
        with pytest.raises(ValueError, match=message):
            netsim.view(*arguments, **options)
