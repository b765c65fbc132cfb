"""`netsim validate`: measured beds, predicted with no fitted parameter. docs/measurements.md gives the reasons."""

from pathlib import Path
from typing import Any

from experiments._folder import OutputFolder
from experiments._terminal import show, show_table
from experiments._validation.conductivities import validate_conductivities
from experiments._validation.steel_bed import read_readings, validate_steel_bed
from netsim._base.inputs import inputs_read

_SHARES = ("diffusivity_error", "conductivity_error", "gas_share")  # Fractions in the summary, per cent on the screen.
_ERRORS = ("netsim_mean", "netsim_worst", "correlation_mean", "correlation_worst")
_KELVIN = ("rms_error", "rms_error_held_lid", "mean_error", "largest_error", "fit_rms", "fit_rms_measured")
_FITTED = "fitted_"


def validate(data: Path | None, out: Path, seed: int, warnings: list[str]) -> dict[str, Any]:
    """Predict the conductivities, and with `data` the heated bed. The outputs are written together or not at all."""
    with inputs_read() as inputs:
        readings = None if data is None else read_readings(data)
    stems = ["conductivities"] if readings is None else ["conductivities", "validation"]
    folder = OutputFolder(out, [stem + suffix for stem in stems for suffix in (".csv", ".png")], inputs)
    summary: dict[str, Any] = {"seed": seed}
    with folder.writing(summary) as scratch:
        if readings is not None:
            summary |= validate_steel_bed(readings, scratch, seed)
        summary["conductivities"] = validate_conductivities(scratch, seed)
        summary["warnings"] = warnings
    return summary


def _with_unit(key: str, value: Any) -> Any:
    if key in (*_SHARES, *_ERRORS):
        return f"{100 * value:.1f} %"
    if key in _KELVIN:
        return f"{value:.2f} K"
    return f"{value:.3f} W/(m K)" if key.startswith("k_eff") else value


def show_summary(summary: dict[str, Any]) -> None:
    """Print what `validate` returns, with units."""
    print("Size of the error in k_eff, against the measurement:")
    show_table([{key: _with_unit(key, value) for key, value in row.items()} for row in summary["conductivities"]])
    rest = [key for key in summary if key != "conductivities" and not key.startswith(_FITTED)]
    show({key: _with_unit(key, summary[key]) for key in rest})
    if "fitted_lid_factor" in summary:
        print(
            f"A fit, not a prediction: with the lid's conductances times {summary['fitted_lid_factor']:.2g}, the error "
            f"is {summary['fitted_lid_rms_error']:.2f} K rms"
        )
