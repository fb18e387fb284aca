"""A network's own formulas, limits and station terms."""

import re
from pathlib import Path

import pytest

import gridloc
from tests.magnitudes.bulletins import reading

GUIDE = Path(__file__).parents[2] / "docs" / "magnitudes.md"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ('formula = "log10(amplitude_nm) + (distance_km / 50)^2 − 1"', 6),
        # −log A₀ is 3 at 100 km, and the trace is 2.08 mm.
        ('formula = "log10(amplitude_nm * 2080e-6) + richter(distance_km)"', 3.318),
        ('formula = "log10(amplitude_nm) + table(distance_km)"\ntable = [[0, 0], [400, 2]]', 3.5),
        ("stations = { K100 = -0.3, K60 = 2 }", 3.019),
    ],
)
def test_a_network_sets_its_own_formula(measure, settings, expected):
    result = measure(reading("K100", "IAML", 1000), toml=f"[ML]\n{settings}")
    assert result.origins["magnitude"][0] == pytest.approx(expected, abs=0.002)


def test_limits_names_and_switches_choose_the_readings(measure):
    toml = """
        [ML]
        amplitude_types = ["Lg"]
        components = "horizontal"
        hypocentral_km = [10, 1500]
        stations.K60 = false
    """
    where = [("K1200", "HHE"), ("K100", "HHZ"), ("S0", "HHN"), ("K60", "HHN")]
    readings = [reading(name, "", 9, phase="Lg", channel=channel) for name, channel in where]
    assert measure(*readings, toml=toml).station_magnitudes["reason"].tolist() == [
        "",
        "ML needs a horizontal component",
        "the hypocentral distance is outside ML's range, 10 to 1500 km",
        "the station is switched off for ML",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[ML\n", "not valid TOML"),
        ("\n[Mw]\nformula = '1'", "line 2: Mw is not one of"),
        ("amplitude_unit = 'counts'", "line 1: amplitude_unit is 'counts'"),
        ("[ML]\n\nformla = ''", "line 3: ML.formla is not one of"),
        ("[Md]\nformula = '2 log10(duration_s)'", "line 2: Md.formula is not arithmetic"),
        ("[Md]\nformula = 'log(duration_s)'", "has no function 'log'"),
        ("[Md]\nformula = 'log10(amplitude_nm)'", "has no variable 'amplitude_nm'"),
        ("[Md]\nformula = 'duration_s.real'", "may hold only"),
        ("[Md]\nformula = 'distance_km'", "does not use duration_s"),
        ("[mb]\ndistance_deg = [100, 20]", "line 2: mb.distance_deg must be the least"),
        ("[ML]\ntable = [[0, 1], [9, 2]]", "is not used"),
        ("[ML.stations]\nA = 0\nXX.B = '0.1'", "line 3: ML.stations.XX.B must be a number"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(measure, text, cause):
    with pytest.raises(gridloc.InputError, match=f"network.toml.*{re.escape(cause)}"):
        measure(toml=text)


def test_the_guides_examples_work(measure):
    examples = re.findall(r"```toml\n(.*?)```", GUIDE.read_text("utf-8"), re.S)
    readings = reading("K100", "IAML", 1000, duration_s=50)
    assert {len(measure(readings, toml=each).magnitudes) for each in examples} == {2}


def test_a_term_with_a_network_reaches_a_station_that_is_listed_with_none(measure):
    result = measure(reading("K100", "IAML", 1000), toml="[ML.stations]\nXX.K100 = 0.5")
    assert result.station_magnitudes["station_term"].tolist() == [0.5]


def test_a_station_that_is_listed_with_no_network_prefers_its_bare_term(measure):
    result = measure(reading("K100", "IAML", 1000), toml="[ML.stations]\nXX.K100 = 0.5\nK100 = 0.2")
    assert result.station_magnitudes["station_term"].tolist() == [0.2]
