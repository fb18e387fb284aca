"""The cache grows, keeps to its limit, and leaves alone what a run may have mapped."""

import fcntl
import gc
import subprocess
import sys

import pytest

import gridloc
from gridloc._cli import main
from tests.support.networks import network

SMALL = {"max_distance": "50km", "max_depth_km": 20}
pytestmark = pytest.mark.usefixtures("empty_cache")


def build(phases):
    return gridloc.build_tables(network(), phases=phases, **SMALL)


def listed(**options):
    gc.collect()
    return gridloc.cache(**options).set_index("file")["in_use"].to_dict()


def test_growing_replaces_no_file():
    first = build("P")
    before = first.path.stat()
    second = build("P,S")
    assert second.path != first.path
    assert (first.path.stat().st_ino, first.path.stat().st_mtime) == (
        before.st_ino,
        before.st_mtime,
    )
    assert build("S").path == second.path


def test_the_longest_unused_goes_first(monkeypatch):
    p, s = build("P").path, build("S").path
    build("P")
    monkeypatch.setenv("GRIDLOC_CACHE_GB", str(2.5 * p.stat().st_size / 1e9))
    newest = build("Pg").path
    assert listed() == {str(p): False, str(newest): False}
    assert not s.exists()


def test_a_file_that_another_process_has_open_outlives_the_limit_and_clearing(monkeypatch):
    path = build("P").path
    script = "import gridloc, sys; t = gridloc.open_tables(sys.argv[1]); print(); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script, path], **pipes) as other:
        other.stdout.readline()
        monkeypatch.setenv("GRIDLOC_CACHE_GB", "0")
        build("S")
        assert listed(clear=True) == {str(path): True}
    assert listed(clear=True) == {}


def test_nothing_is_removed_where_there_are_no_locks(monkeypatch):
    def refuse(*_):
        raise OSError("No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    path = build("P").path
    assert listed(clear=True) == {str(path): True}


def test_the_command_clears_only_what_gridloc_put_there(empty_cache, capsys):
    name = build("P").path.name
    (empty_cache / f"{'a' * 24}.unfinished").mkdir()
    (empty_cache / "mine.h5").write_text("kept")

    def command(*words):
        with pytest.raises(SystemExit, match="0"):
            main(["cache", *words])
        return capsys.readouterr().out

    assert name in command()
    assert "holds 0 files" in command("--clear")
    assert [path.name for path in empty_cache.iterdir()] == ["mine.h5"]


def test_a_limit_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("GRIDLOC_CACHE_GB", "lots")
    with pytest.raises(gridloc.InputError, match="GRIDLOC_CACHE_GB"):
        build("P")
