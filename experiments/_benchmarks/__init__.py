"""`netsim benchmark`: our times beside the peers', measured in the same run."""

from collections.abc import Sequence
from pathlib import Path

from experiments._benchmarks.beds import curve, gas
from experiments._benchmarks.ensembles import ensemble
from experiments._benchmarks.fitting import fit
from experiments._benchmarks.headline import bed, deposit, scaling, small, stiff
from experiments._benchmarks.large import law, steady
from experiments._benchmarks.moving import moving
from experiments._benchmarks.overheads import bandwidth, startup
from experiments._benchmarks.physics import intraparticle, nonlinear
from experiments._benchmarks.pouring import packing, pouring
from experiments._benchmarks.reading import reading
from experiments._benchmarks.stepping import stepping
from experiments._benchmarks.varying import varying
from netsim._base.checks import choice

_BENCHMARKS = {
    "deposit": deposit,
    "bed": bed,
    "small": small,
    "scaling": scaling,
    "stiff": stiff,
    "ensemble": ensemble,
    "startup": startup,
    "bandwidth": bandwidth,
    "stepping": stepping,
    "nonlinear": nonlinear,
    "varying": varying,
    "intraparticle": intraparticle,
    "fit": fit,
    "law": law,
    "gas": gas,
    "curve": curve,
    "steady": steady,
    "reading": reading,
    "moving": moving,
    "pouring": pouring,
    "packing": packing,
}


def run_benchmarks(names: Sequence[str], bed_file: Path | None) -> None:
    chosen = [choice("benchmark", name, _BENCHMARKS) for name in names or _BENCHMARKS]
    if bed_file is None:
        print("Without --bed FILE, the benchmarks on a bed are left out.")
    for name in chosen:
        _BENCHMARKS[name](bed_file)
