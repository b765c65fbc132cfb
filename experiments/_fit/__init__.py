"""`netsim fit`: the values of a case's keys at which it best matches measured curves."""

from collections.abc import Sequence
from pathlib import Path

from experiments._case import Case, load_case
from experiments._fit.estimate import Fit, estimate
from experiments._fit.measured import load_measured
from experiments._fit.outputs import claim_folder, write_fit
from experiments._fit.search import Search
from experiments._fit.trials import Trials
from netsim._base.inputs import inputs_read
from netsim._base.progress import progress_bar
from netsim._base.writing import PathLike


def fit_case(
    case: Case | PathLike,
    data: PathLike,
    vary: str | Sequence[str],
    *,
    columns: Sequence[str] | None = None,
    unit: str | None = None,
    start: float | str | None = None,
    out: PathLike | None = None,
    progress: bool | None = None,
) -> Fit:
    """Vary some of a case's numbers until its curves match measured ones, by least squares.

    Ctrl-C ends the search, and gives the best values so far.

    Args:
        case: A case or its file. Its own values are the start, and positive ones stay positive.
        data: A table with a column `time`, and others that are named after the case's probes, or `mean`.
        vary: Dotted keys, as in "contact.conductance".
        columns: Those of the table to match; all by default.
        unit: That of their temperatures, in place of what the header says.
        start: The time in the table at which the run starts.
        out: A folder for `fit.json`, the residuals, a plot and the fitted case file.
        progress: Whether a long fit shows a bar; by default it does on a terminal.
    """
    case = case if isinstance(case, Case) else load_case(case)
    with inputs_read() as inputs:
        measured = load_measured(case, Path(data), columns, unit, start)
    folder = None if out is None else claim_folder(out, case, [*inputs, *case._read_files()])
    trials = Trials(case, [vary] if isinstance(vary, str) else list(vary), measured)
    with progress_bar("fitting", progress) as report:
        search = Search(trials, report)
        search.run()
    fit = estimate(search)
    if folder is not None:
        write_fit(fit, case, folder)
    return fit
