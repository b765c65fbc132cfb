"""The report and the notebooks' viewer in Chromium. Playwright, of the extra `browser`, drives it."""

import io
import json
import shutil

import numpy as np
import pytest
from cli import column, summary_of
from pages import HOSTILE
from PIL import Image, ImageColor

import deposits
import netsim
from netsim._base.style import HEAT

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs the program chromium")

FLAGS = ["--disable-3d-apis", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
COLD, MIDDLE, HOT = (ImageColor.getrgb(HEAT[index]) for index in (0, len(HEAT) // 2, -1))
CHANGED = 0.02  # The share of the pixels that must differ, which is more than any label has.


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a file. Anything in the console, a dialogue or a request for something else fails the test."""
    context = browser.new_context(viewport={"width": 1100, "height": 1300}, offline=True)
    page = context.new_page()
    troubles = []
    opened = []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda trouble: troubles.append(trouble))
    page.on("request", lambda request: request.url in opened or troubles.append(request.url))

    def visit(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield visit
    context.close()
    assert troubles == []


def picture(page):
    """The canvas as the screen shows it, once it is up to date."""
    page.locator(".viewer[aria-busy=false]").wait_for()
    shot = page.locator(".picture canvas").screenshot(style=".caption, .reading { visibility: hidden }")
    return np.array(Image.open(io.BytesIO(shot)).convert("RGB"), int)


def difference(first, second):
    return (np.abs(first - second).max(axis=2) > 8).mean()


def where(pixels, colour):
    """(n, 2) the x and y of the pixels that have this very colour."""
    return np.argwhere(np.abs(pixels - colour).max(axis=2) <= 2)[:, ::-1]


def drag(page, right, down):
    box = page.locator(".picture canvas").bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 200 + right, box["y"] + 200 + down, steps=3)
    page.mouse.up()


def test_the_pebble_bed_is_played_cut_and_turned(visit, tmp_path, shared):
    particles = {"file": str(shared / "packings/pebbles_mono_20000.dat"), "columns": "x y z r"}
    changes = {"particles": particles, "walls.floor.position": 0, "run.end": 2000, "run.outputs": 101}
    summary_of(tmp_path, "run", column(changes))
    page = visit(tmp_path / "out/report.html")
    first = before = picture(page)
    assert "cut at y" in page.inner_text(".caption")
    for action in (
        lambda: page.get_by_label("Time").fill("5"),
        lambda: page.get_by_label("Position of the cut").fill("850"),
        lambda: page.get_by_text("Flip").click(),
        lambda: page.get_by_label("Axis of the cut").select_option(label="Cut across z"),
        lambda: drag(page, 120, 40),
        lambda: page.dispatch_event(".picture canvas", "wheel", {"deltaY": -200}),
        lambda: page.keyboard.press("ArrowLeft"),
    ):
        action()
        after = picture(page)
        assert difference(before, after) > CHANGED
        before = after
    assert page.inner_text(".caption").startswith("t = 100 s, cut at z")
    page.get_by_text("Reset").click()
    assert difference(first, picture(page)) < CHANGED / 10
    page.get_by_label("Time").fill("97")
    page.get_by_role("button", name="Play").click()
    playwright.expect(page.locator(".caption")).to_contain_text("t = 33.3 min")


def test_known_spheres_have_their_colours_places_and_sizes(visit, tmp_path):
    packing = netsim.Packing([[0, 0, 0], [6e-3, 0, 0], [0, 0, 6e-3]], [1e-3, 2e-3, 1e-3])
    netsim.view(packing, [300, 400, 350], cut="y").save(tmp_path / "three.html")
    page = visit(tmp_path / "three.html")
    pixels = picture(page)
    cold, middle, hot = (where(pixels, colour) for colour in (COLD, MIDDLE, HOT))
    assert len(cold) > 1000 and len(hot) / len(cold) == pytest.approx(4, rel=0.05)
    assert hot.mean(axis=0)[0] > cold[:, 0].max() and middle.mean(axis=0)[1] < cold[:, 1].min()
    x, y = hot.mean(axis=0)
    page.locator(".picture canvas").hover(position={"x": x, "y": y})
    assert page.inner_text(".reading") == "400.0 K at (6, 0, 0) mm"
    ticks = page.locator(".ticks span").all_inner_texts()
    assert (ticks[0], ticks[-1]) == ("300", "400")


def test_the_cut_reveals_a_hot_core(visit, tmp_path):
    block = deposits.crystal("fcc", 5, radius=1e-3, periodic=False)
    core = np.linalg.norm(block.positions - block.positions.mean(axis=0), axis=1) < 2e-3
    netsim.view(block, 300 + 100 * core).save(tmp_path / "core.html")
    page = visit(tmp_path / "core.html")
    assert len(where(picture(page), HOT)) > 1000
    page.get_by_label("Axis of the cut").select_option(label="No cut")
    assert len(where(picture(page), HOT)) < 100  # A glimpse through a pore.


def test_views_in_one_notebook_move_their_own_spheres(visit, tmp_path):
    frames = [(0, netsim.Packing([[0, 0, 0]], 1e-3)), (1, None), (2, netsim.Packing([[4e-3, 0, 0]], 1e-3))]
    (tmp_path / "notebook.html").write_text(2 * netsim.view(frames, time=0)._repr_html_(), encoding="utf-8")
    page = visit(tmp_path / "notebook.html")
    upper, lower = (page.frame_locator(f"iframe >> nth={index}") for index in (0, 1))

    def grey_columns(view):
        pixels = picture(view)
        is_grey = (np.ptp(pixels, axis=2) == 0) & (pixels[..., 0] < 200)
        return np.flatnonzero(is_grey.sum(axis=0) > 50)

    start = grey_columns(upper)
    upper.get_by_label("Time").fill("2")
    assert grey_columns(upper).min() > start.max()
    upper.get_by_label("Time").fill("1")
    assert not len(grey_columns(upper)) and upper.locator(".caption").inner_text() == "t = 1 s, no spheres"
    assert np.array_equal(grey_columns(lower), start)


def test_names_stay_text(visit, tmp_path):
    name = json.dumps(HOSTILE)
    changes = {"walls": {name: {"side": "zmin", "temperature": 400}}, "probes": {name: {"position": [0, 0, 1e-3]}}}
    summary_of(tmp_path, "run", column(changes))
    page = visit(tmp_path / "out/report.html")
    picture(page)
    assert f"probe {HOSTILE}" in page.locator(".legend li").all_inner_texts()
    assert page.locator("img").count() == 0
