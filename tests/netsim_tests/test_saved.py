import dataclasses
import json

import numpy as np
import pytest
from oracles import random_network

import netsim


@pytest.fixture(scope="module")
def result():
    network, initial = random_network(3)
    network = network.replace(baths=[netsim.Bath("=wänd/1", [0], 1e-9, 300)])
    return dataclasses.replace(netsim.simulate(network, initial, [0, 1, 2], keep=[2, 0]), case="# é")


def test_a_result_comes_back_whole(tmp_path, result):
    result.save(tmp_path / "run")
    np.testing.assert_equal(vars(netsim.load_result(tmp_path / "run")), vars(result))


def test_damage_is_a_value_error_or_harmless(tmp_path, result):
    result.save(tmp_path / "a.npz")
    whole, rng = (tmp_path / "a.npz").read_bytes(), np.random.default_rng(0)
    for _ in range(300):
        data = bytearray(whole[: rng.integers(1, len(whole))] if rng.random() < 0.2 else whole)
        data[rng.integers(len(data))] ^= 1 << rng.integers(8)
        (tmp_path / "b.npz").write_bytes(data)
        try:
            loaded = netsim.load_result(tmp_path / "b.npz")
        except ValueError:
            continue
        np.testing.assert_equal(vars(loaded), vars(result))


def test_pickles_and_later_versions_are_refused(tmp_path, result):
    result.save(tmp_path / "a.npz")
    arrays = dict(np.load(tmp_path / "a.npz"))
    np.savez(tmp_path / "b.npz", **{**arrays, "mean": np.array([{}, {}, {}])})
    with pytest.raises(ValueError, match="not an array of numbers"):
        netsim.load_result(tmp_path / "b.npz")
    header = json.dumps({**json.loads(arrays["header"].tobytes()), "version": 99}).encode()
    np.savez(tmp_path / "c.npz", **{**arrays, "header": np.frombuffer(header, np.uint8)})
    with pytest.raises(ValueError, match=r"version 99.*upgrade"):
        netsim.load_result(tmp_path / "c.npz")
