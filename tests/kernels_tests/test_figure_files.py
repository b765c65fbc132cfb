import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

from experiments import _figures
from experiments._figures import _analysis


def test_files_hold_the_curves(tmp_path, monkeypatch):
    monkeypatch.setattr(_figures, "FIGURES", _analysis.FIGURES)
    _figures.write_figures(tmp_path)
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

    monkeypatch.setattr(_figures, "FIGURES", {"figure5": _analysis.figure5, "broken": interrupted})
    with pytest.raises(KeyboardInterrupt):
        _figures.write_figures(tmp_path / "out")
    assert not list(tmp_path.iterdir())
