"""The pictures that `netsim run` writes."""

import pytest

from experiments import Case
from experiments._pictures import picture_names, save_plot, write_pictures

CHAIN = {
    "particles": {"generator": "chain", "count": 6, "radius": 1e-3},
    "material": {"conductivity": 20, "density": 8000, "heat_capacity": 500},
    "contact": {"radius_ratio": 0.05},
    "run": {"initial": 300, "end": 60, "outputs": 3},
}


@pytest.mark.parametrize(
    ("tables", "stems"),
    [
        ({"walls": {"floor": {"side": "zmin", "temperature": 400}}}, {"heat_flow", "profile"}),
        ({}, set()),
    ],
)
@pytest.mark.slow
def test_a_profile_and_the_flows_come_only_where_they_mean_something(tmp_path, tables, stems):
    case = Case(CHAIN | tables | {"output": {"format": "svg"}})
    write_pictures(case, case.run(keep="mean"), tmp_path)
    written = {file.name for file in tmp_path.iterdir()}
    assert written == {f"{stem}.svg" for stem in {"history", "particles", *stems}}
    assert written <= set(picture_names(case))


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("pdf", b"/FontFile2"), ("svg", b"<svg")])
@pytest.mark.slow_beyond(1)
def test_a_picture_has_the_same_bytes_on_another_day(tmp_path, monkeypatch, suffix, mark):
    files = [tmp_path / f"{day}.{suffix}" for day in range(2)]
    for day, file in enumerate(files):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(86400 * day))  # Matplotlib's date.
        save_plot(file, lambda axes: axes.plot([0, 1], "o-"))
    first, second = (file.read_bytes() for file in files)
    assert mark in first
    assert first == second
