"""Each notebook runs at its small size, and then one more cell checks its physics."""

import os
import textwrap
from pathlib import Path

import pytest

import experiments
from experiments._cli import main

NOTEBOOKS = sorted((Path(experiments.__file__).parent / "notebooks").glob("*.ipynb"))

CHECKS = {
    "1-first-simulation": """
        assert abs(halfway.mean[-1] - 450) < 1e-3
        assert result.verdict.holds and (np.diff(result.mean) < 0).all()
        assert slowest > 2 * tau
        # The area under the simulated decay is the time from the linear solve.
        times = np.r_[0, np.geomspace(1e-4 * tau, 20 * slowest, 2000)]
        area = np.trapezoid(netsim.simulate(network, 600, times, keep="mean").mean / 300 - 1, times)
        np.testing.assert_allclose(area, tau, rtol=1e-3)
    """,
    "2-figures-5-to-8": """
        assert 0 < chain_error < 1e-6
        np.testing.assert_allclose(characteristic[[0, -1]], [100 + 1 / 3, 4 / np.pi**2 * 1.01**2], rtol=1e-3)
        assert porous.min() > compact.max()
    """,
    "3-contact-laws": """
        hertz = (3 * force * (radius / 2) / (4 * 200e9 / (2 * (1 - 0.3**2)))) ** (1 / 3)
        np.testing.assert_allclose(conductance["smooth, vacuum"], 2 * 60 * hertz, rtol=1e-9)
        ratio = conductance["rough, vacuum"] / conductance["smooth, vacuum"]
        assert (np.diff(ratio) > 0).all() and ratio[-1] < 1
        # A uniform gradient bounds k from above, at solid fraction * coordination * G / (pi d).
        bound = 0.58 * 6 * np.interp(1.0, force, 2 * 60 * hertz) / (2 * np.pi * radius)
        assert 0.7 * bound < found["smooth, vacuum"].k_eff < bound
        assert (np.diff(k_eff) > 0).all()
        np.testing.assert_allclose(k_eff[0], found["rough, vacuum"].k_eff, rtol=0.01)
    """,
    "4-dem-to-paraview": """
        from scipy.stats import spearmanr

        assert packing.periodic == (True, True, False) and network.reached().all()
        assert len(list((OUT / "run_files").glob("*.vtu"))) == 2 * len(times)
        last = netsim.read(OUT / "run.dump")
        assert spearmanr(last.positions[:, 2], last.columns["c_temperature"]).statistic < -0.8
        # One mode leaves 1 / e after its time constant, and a held slab 0.356.
        assert 0.3 < (400 - last.columns["c_temperature"].mean()) / 100 < 1 / np.e
    """,
    "5-which-descriptor": """
        assert not layers.failures and not clusters.failures
        for found in (of_layers, of_clusters):
            assert next(iter(found)) == "mean_path" and found["mean_path"][0] > 0.9
        assert of_layers["solid_fraction"][0] < -0.8
        assert np.median(taus[0]) > np.median(taus[-1])
    """,
    "6-moving-particles": """
        from PIL.Image import open as open_image

        assert 1 / 3 < difference / result.motion.error < 3
        rise = np.average(last.columns["T"] - 300, weights=last.volumes)
        np.testing.assert_allclose(result.mean[-1] - 300, rise, rtol=0.02)
        assert means[15][-1] < means[50][-1] < means[110][-1]
        assert open_image("drum.gif").n_frames == 11
    """,
}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_notebook(path, tmp_path):
    nbclient, nbformat, _ = (pytest.importorskip(name) for name in ("nbclient", "nbformat", "ipykernel"))
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    assert main(["examples", "--out", str(tmp_path)]) == 0
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells), "clear the outputs before committing"
    notebook.cells.append(nbformat.v4.new_code_cell(textwrap.dedent(CHECKS[path.stem])))
    # With no folders of installed kernels, "python3" is this interpreter.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= {"NETSIM_SMALL": "1", "IPYTHONDIR": str(tmp_path / "ipython")}
    client = nbclient.NotebookClient(notebook, km=manager, timeout=600)
    client.execute(cwd=tmp_path, env=environment, cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    # Jupyter shows a warning, or a display that fails, without failing the cell.
    assert not [out for out in outputs if out.output_type == "error" or "Warning" in out.get("text", "")]


def test_examples_copies_the_notebooks_and_spares_an_edited_one(tmp_path, capsys):
    assert main(["examples", "--out", str(tmp_path)]) == 0
    assert "A first simulation" in capsys.readouterr().out
    assert {path.stem for path in tmp_path.glob("*.ipynb")} == set(CHECKS)
    edited = tmp_path / NOTEBOOKS[0].name
    edited.write_text("mine")
    assert main(["examples", "--out", str(tmp_path)]) == 2
    assert edited.read_text() == "mine"
