"""Signals from loggers' and spreadsheets' files."""

import random

import numpy as np
import pytest

import netsim

TIMES = [0, 30, 90]
KELVIN = [293.15, 298.65, 303.15]


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "log.csv"
    path.write_bytes(text.encode(encoding))
    return netsim.read_signal(path, **{"value": "T", **options})


SAMPLES = {
    "plain": "time,T\n0,293.15\n30,298.65\n90,303.15\n",
    "units": "Time [min],T (°C),other\n0,20,x\n0.5,25.5,y\n1.5,30,z\n",
    "suffixes": "time_ms\tT / degF\n0\t68\n3e4\t77.9\n9e4\t86\n",
    "row of units": "time,T\nh,°C\n0,20\n0.008333333333333333,25.5\n0.025,30\n",
    "decimal commas": "Zeit [s];T [°C]\r\n0;20\r\n30;25,5\r\n90;30,0\r\n;\r\n",
    "spaces": "# t (s) T (K)\n0 293.15\n30 298.65\n90 303.15\n",
    "preamble": "Time,11:59:00\nRate,2\n\nScan,Time,T [C]\n1,12:00:00,20\n2,12:00:30,25.5\n3,12:01:30,30\nEnd\n",
    "midnight": "time,T [°C]\n11:59:30 PM,20\n12:00:00 AM,25.5\n12:01:00 AM,30\n",
    "minutes": "time,T [°C]\n00:00.0,20\n00:30.0,25.5\n01:30.0,30\n",
    "stopwatch": "time (mm:ss),T [°C]\n59:30,20\n00:00,25.5\n01:00,30\n",
    "seconds beside dates": "Datum;Seconds;T [°C]\n01.03.2025;0;20\n01.03.2025;30;25,5\n01.03.2025;90;30\n",
    "iso": "timestamp,T [°C]\n2025-03-30T01:59:30+01:00,20\n2025-03-30T03:00:00+02:00,25.5\n2025-03-30T01:01:00Z,30\n",
    "month first": '"Date Time","T, °C"\n"03/01/25 23:59:30",20\n"03/02/25 00:00:00",25.5\n"03/02/25 00:01:00",30\n',
    "day first": "Datum;Zeit;T [°C]\n01.03.2025;23:59:30,0;20\n02.03.2025;00:00:00,0;25,5\n02.03.2025;00:01:00,0;30\n",
    "empty cells": "time,U,T\n0,,293.15\n10,1,\n20,1,NaN\n30,1,298.65\n60,2\n90,,303.15\n",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_one_log_in_many_spellings(tmp_path, sample, encoding):
    table = read(tmp_path, SAMPLES[sample], encoding)
    assert table.points == pytest.approx(TIMES)
    assert table.values == pytest.approx(KELVIN)


@pytest.mark.parametrize(
    ("unit", "factor"), [("kW/m²", 1e3), ("mW cm^-2", 10), ("W/mm3", 1e9), ("MW", 1e6), ("%", 0.01)]
)
def test_units_of_power(tmp_path, unit, factor):
    assert read(tmp_path, f"time,q [{unit}]\n0,2\n", value=None).values == pytest.approx([2 * factor])


def test_the_start_and_the_unit_can_be_given(tmp_path):
    assert read(tmp_path, SAMPLES["midnight"], start="00:00:10").points == pytest.approx([-40, -10, 50])
    assert read(tmp_path, SAMPLES["day first"], start="23:59").points == pytest.approx([30, 60, 120])
    table = read(tmp_path, "at,T\n1700000000,20\n1700000030,25.5\n", time="at", start=1.7e9, unit="C")
    assert (table.points, table.values) == (pytest.approx(TIMES[:2]), pytest.approx(KELVIN[:2]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,T\n0,1\n20,2\n10,3\n", "line 4: the time '10' is out of order"),
        ("time,T\n12:00:10,1\n12:00:05,2\n", "line 3: .* out of order"),
        ("time,T\n0,1\n,2\n10,3\n", "line 3: '' is no time"),
        ("time,T\n0,1\n10,+OVER\n", "line 3: .*OVER' under 'T' is not a number"),
        ("time,T\n0,20,5\n10,21,5\n", "line 2: has 3 values under 2 names"),
        ("time,T\n0,\n10,\n", "no values under 'T'"),
        ("time,T1\n0,1\n", "unknown column 'T'; known: T1"),
        ("time,T,T\n0,1,2\n", "2 columns called 'T'"),
        ("time,T [mV]\n0,1\n", "in 'mV'.* say with unit"),
        ("time [weeks],T\n0,1\n", "times in 'weeks'"),
        ("time,T\n1700000000,1\n1700000060,2\n", "say with start"),
        ("time,T\n31/31/2025 10:00,1\n", "not all valid"),
        ("time,T\n00:00,1\n00:30,2\n", "hours or minutes"),
        ("time,T\n0,300\n1,9.9E+37\n", "line 3: .* overload"),
        ("time,T [°C]\n0,20\n1,-9999\n", "line 3: .* below absolute zero"),
        ("0,1\n10,2\n", "no header"),
    ],
)
def test_bad_logs_name_the_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([f"{time},{-127 if time == 5 else 20 + time}\n" for time in range(10)], "1 lone spike.* line 7"),
        ([f"{time},{120 + time}\n" for time in range(10)] + ["10,1"], "1 lone spike.* line 12"),
        ([f"10:0{row // 4},{20 + row}\n" for row in range(12)], "rounded by up to 60 s"),
    ],
)
def test_doubtful_rows_warn(tmp_path, rows, message):
    with pytest.warns(netsim.ModelWarning, match=message):
        read(tmp_path, "".join(["time,T [°C]\n", *rows]))


@pytest.mark.filterwarnings("ignore::netsim.ModelWarning")
@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.slow_beyond(7)
def test_a_damaged_log_gives_a_table_or_names_its_file(tmp_path, sample):
    rng = random.Random(0)
    for _ in range(60):
        letters = list(SAMPLES[sample])
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(len(letters))] = rng.choice(["", *'0 9,;:./-"\n\tTe#'])
        try:
            assert np.isfinite(read(tmp_path, "".join(letters)).values).all()
        except ValueError as error:
            assert "log.csv" in str(error)
