"""A release's case files still run, with every key, and give its numbers or their stated corrections."""

import json
import tomllib

import pytest
from release_tests.cases import RECORDS, RELEASES, numbers_of, recorded_cases

from experiments._case.sweep import changed

# Another stepper, or another processor, may move a temperature by the cases' `tol` of 1e-6 in either direction.
TEMPERATURE_TOLERANCE = 2e-6
# Flows and stop times come from differences of temperatures, which magnifies that.
DERIVED_TOLERANCE = 1e-4
CASES = [(release, name) for release in RELEASES for name in recorded_cases(release)]


def released_numbers(release):
    return json.loads((RECORDS / release / "numbers.json").read_text("utf-8"))


def corrections(release):
    path = RECORDS / release / "corrections.toml"
    return tomllib.loads(path.read_text("utf-8")) if path.exists() else {}


def tolerance(quantity):
    return DERIVED_TOLERANCE if quantity.startswith(("flow", "time")) else TEMPERATURE_TOLERANCE


@pytest.mark.parametrize(("release", "name"), CASES)
@pytest.mark.slow_beyond(2)
def test_a_case_gives_the_releases_numbers(release, name):
    correction = corrections(release).get(name, {})
    expected = released_numbers(release)[name] | correction.get("numbers", {})
    scatter = correction.get("scatter", 0)
    found = numbers_of(*recorded_cases(release)[name])
    assert {quantity: found.get(quantity) for quantity in expected} == {
        quantity: pytest.approx(value, rel=max(tolerance(quantity), scatter), abs=0)
        for quantity, value in expected.items()
    }


@pytest.mark.parametrize(
    ("release", "name"), [case for case in CASES if "keys" in corrections(case[0]).get(case[1], {})]
)
def test_the_stated_keys_bring_the_releases_numbers_back(release, name):
    tables, folder = recorded_cases(release)[name]
    found = numbers_of(changed(tables, corrections(release)[name]["keys"]), folder)
    for quantity, value in released_numbers(release)[name].items():
        assert found[quantity] == pytest.approx(value, rel=tolerance(quantity), abs=0)


@pytest.mark.parametrize("release", RELEASES)
def test_every_recorded_case_is_run_and_every_correction_has_a_reason(release):
    released = released_numbers(release)
    assert released.keys() == recorded_cases(release).keys()
    for name, correction in corrections(release).items():
        assert correction["why"].strip()
        assert correction.keys() <= {"why", "numbers", "scatter", "keys"}
        assert correction.get("numbers", {}).keys() <= released[name].keys()
