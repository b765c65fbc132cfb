"""The papers' figures, recomputed.

A figure is a function without arguments that returns a Matplotlib figure and its CSV columns.
"""

from experiments._figures import _analysis, _composites, _joints, _relaxation
from experiments._folder import OutputFolder
from experiments._pictures import save_figure
from netsim._base.checks import choice
from netsim._base.writing import PathLike, write_csv

FIGURES = {**_analysis.FIGURES, **_relaxation.FIGURES, **_joints.FIGURES, **_composites.FIGURES}
TABLES = _relaxation.TABLES  # Columns without a picture.
_CAPTIONS = {**_analysis.CAPTIONS, **_relaxation.CAPTIONS, **_joints.CAPTIONS, **_composites.CAPTIONS}
_DPI = 300


def write_figures(folder: PathLike, suffix: str = "png") -> dict[str, str]:
    """Write every figure with a CSV file of the same name, and the tables, or nothing if one fails.

    Returns the captions of the pictures and the tables, by their files' names.
    """
    choice("format", suffix, ("png", "pdf", "svg"))
    captions = {f"{name}.{suffix}": _CAPTIONS[name] for name in FIGURES}
    captions |= {f"{name}.csv": _CAPTIONS[name] for name in TABLES}
    names = [*captions, *(f"{name}.csv" for name in FIGURES)]
    with OutputFolder(folder, names).writing({"figures": list(FIGURES), "captions": captions}) as scratch:
        for name, build in FIGURES.items():
            figure, columns = build()
            save_figure(figure, scratch / f"{name}.{suffix}", _DPI)
            write_csv(scratch / f"{name}.csv", columns)
        for name, tabulate in TABLES.items():
            write_csv(scratch / f"{name}.csv", tabulate())
    return captions
