import json

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import deposits
from experiments import _figures
from experiments._figures import _analysis


@pytest.mark.slow
def test_files_hold_the_curves(tmp_path, monkeypatch):
    monkeypatch.setattr(_figures, "FIGURES", _analysis.FIGURES)
    captions = _figures.write_figures(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["captions"] == captions
    assert [name for name in captions if not (tmp_path / name).is_file()] == []
    assert "Figure 4: the phase" in captions["figure4.png"]
    features = np.genfromtxt(tmp_path / "figure8_features.csv", delimiter=",", names=True)
    deposit = deposits.lattice_deposit(400, 80, 0.1, 3, radius=0.5)
    assert features["on_substrate"][3] == (deposit.positions[:, 2] < 1).sum()
    assert list(features["on_substrate_published"]) == [32, 34, 27, 28, 26]
    modulus, phase, time = (np.genfromtxt(tmp_path / f"figure{i}.csv", delimiter=",", names=True) for i in "345")
    x = 10 ** modulus["log10_omega_over_b_bar"]
    assert_allclose(modulus["modulus_uniform"], 1 / np.hypot(1, x))
    assert_allclose(phase["phase_rad_uniform"], -np.arctan(x))
    b = time["tc_over_n"] ** -0.5
    assert_allclose(b * np.tan(b), time["n_biot"])
    assert all(imread(tmp_path / f"figure{i}.png").shape[1] > 1500 for i in "345")


def test_a_failure_leaves_nothing(tmp_path, monkeypatch):
    def interrupted():
        raise KeyboardInterrupt

    monkeypatch.setattr(_figures, "FIGURES", {"figure5": _analysis.figure5, "figure6": interrupted})
    with pytest.raises(KeyboardInterrupt):
        _figures.write_figures(tmp_path / "out")
    assert not list(tmp_path.iterdir())
