"""`gridloc invert`: its files, refusals and resuming."""

import shlex

import numpy as np
import pandas as pd
import pytest

import gridloc
from gridloc._invert import trials
from gridloc._invert.iterations import Inversion
from gridloc._models import load_any_model

_QUICK = ("--starts", 0, "--realisations", 0, "--max-distance", "150km", "--max-depth", 40)


def test_a_stopped_run_resumes_to_the_same_model(layered, command, tmp_path, monkeypatch):
    run = "invert", *layered.files, "--model", layered.start, "--method", "1d", *_QUICK
    run = *run, "--iterations", 2, "--damping", 0.02
    whole = command(*run, "-o", tmp_path / "whole")
    assert whole.status == 0
    assert "iteration 2: misfit" in whole.err
    assert "Inverted 60 of 60 events" in whole.out
    advised = shlex.split(whole.out.splitlines()[-1])
    again = command("locate", *layered.files[:3], *advised, *_QUICK[2:], "-o", tmp_path / "again")
    assert again.status == 0
    assert (pd.read_csv(tmp_path / "whole" / "iterations.csv")["damping"] == [0.02] * 3).all()

    tried, numbers = Inversion._tried, []

    def stopping_once(self, *arguments):
        numbers.append(arguments[-1])
        if numbers == [0, 1, 2]:
            raise KeyboardInterrupt
        return tried(self, *arguments)

    monkeypatch.setattr(Inversion, "_tried", stopping_once)
    run = *run, "-o", tmp_path / "parts"
    assert command(*run).status != 0
    assert "--resume" in command(*run).err
    assert command(*run, "--resume", "--smoothing", 1).status == 2
    assert command(*run, "--resume").status == 0
    assert numbers == [0, 1, 2, 2]
    for name in ("model.csv", "origins.csv", "arrivals.csv"):
        assert (tmp_path / "parts" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert not (tmp_path / "parts" / ".inverting").exists()


def test_3d_mends_a_wrong_start_s_layers_and_resumes_after_them(layered, tmp_path, monkeypatch):
    tried, names = Inversion._tried, []

    def stopping_once(self, *arguments):
        names.append(self.name)
        if names.count("from fitted layers") == 1:
            raise KeyboardInterrupt
        return tried(self, *arguments)

    monkeypatch.setattr(Inversion, "_tried", stopping_once)
    options = {"method": "3d", "model": layered.start, "spacing": 5, "iterations": 1}
    with pytest.raises(KeyboardInterrupt):
        gridloc.invert(layered.picks, tmp_path, **options, **layered.quick)
    before = len(names)
    result = gridloc.invert(layered.picks, tmp_path, resume=True, **options, **layered.quick)
    assert names[before:] == ["from fitted layers"] * 2
    assert result.settings["start_refitted"]
    background = load_any_model(tmp_path / "model.nc").background
    vp = np.interp([2, 9, 16], background.depth_km, background.vp_km_s)
    assert vp == pytest.approx(layered.crust.vp[:3], abs=0.12)


def test_3d_keeps_a_start_that_ends_better_than_the_fitted_layers(layered, tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "better_layers", lambda *_: load_any_model(layered.start))
    true = layered.crust.write(tmp_path / "true.csv")
    options = {"method": "3d", "model": true, "spacing": 5, "iterations": 1}
    result = gridloc.invert(layered.picks, tmp_path / "out", **options, **layered.quick)
    assert not result.settings["start_refitted"]
    background = load_any_model(result.settings["model"]).background
    vp = np.interp([2, 9, 16], background.depth_km, background.vp_km_s)
    assert vp == pytest.approx(layered.crust.vp[:3])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--method", "2d"), "not one of 1d, 3d"),
        (("--method", "1d", "--test", "spike"), "not one of checkerboard, odd-even"),
        (("--method", "1d", "--node-spacing", "5km"), "goes with the method 3d"),
        (("--method", "3d", "--starts", 3), "goes with the method 1d"),
        (("--method", "3d", "--damping", -1), "damping"),
        (("--method", "3d", "--iterations", 0), "iterations"),
    ],
)
def test_bad_options_are_refused(layered, command, tmp_path, options, cause):
    done = command("invert", *layered.files, *options, "-o", tmp_path / "out")
    assert done.status == 2
    assert cause in done.err


@pytest.mark.parametrize(
    "rows", ["index < 100", "station < 'S3'", "station < 'S4' and phase == 'P'"]
)
def test_too_few_events_stations_or_picks_are_refused(layered, tmp_path, rows):
    with pytest.raises(gridloc.InputError, match="too few data for a model"):
        gridloc.invert(
            layered.picks.query(rows), tmp_path, method="3d", model=layered.start, **layered.quick
        )
    assert not list(tmp_path.iterdir())


def test_rays_that_hardly_cross_give_a_warning_on_the_page_too(layered, tmp_path):
    picks = layered.picks.query("index < 300 and station < 'S5'")
    options = {"method": "3d", "model": layered.start, "spacing": 5, "iterations": 1}
    with pytest.warns(gridloc.GridlocWarning) as warned:
        gridloc.invert(picks, tmp_path, **options, **layered.quick)
    assert any("too few rays cross" in str(each.message) for each in warned)
    assert "Warning: too few rays cross" in (tmp_path / "inversion.html").read_text()
