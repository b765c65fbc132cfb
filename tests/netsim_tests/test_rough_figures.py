"""The figures of the two papers on rough contacts."""

import numpy as np
import pytest

from experiments._figures import FIGURES


def columns(name):
    return FIGURES[name]()[1]


def test_luzi_tables_meet_the_published_values():
    table = columns("luzi_table1")
    for name in ("peak_ratio", "beta", "omega_c", "omega_a", "omega_a0", "omega_H", "omega_T", "omega", "omega_0"):
        assert table[name] == pytest.approx(table[f"{name}_published"], rel=0.007)
    table = columns("luzi_table2")
    assert table["fit"] == pytest.approx(table["fit_published"], abs=0.0005)


def test_luzi_fit_is_within_4_percent_only_up_to_p_4():
    errors = columns("luzi_fit_error")
    assert np.abs(errors["luzi_error_p4"]).max() < 0.04 < errors["luzi_error_p6"].max()


def test_microgap_tends_to_bahrami_eq_27():
    limit = 2.81899e-7 / (np.pi * 0.026 * 3.17320e-5**2)
    assert columns("bahrami_figure16")["microgap"][0] == pytest.approx(limit, rel=0.01)


def test_beds_against_a_separate_calculation():
    beds = columns("bahrami_figure17")
    assert [beds["air_with_walls"][-1], beds["helium_with_walls"][-1]] == pytest.approx([0.4274, 1.824], rel=3e-4)
    assert np.all(np.diff(columns("bahrami_figure18")["conductivity"]) > 0)
