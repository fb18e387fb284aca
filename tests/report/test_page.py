import pytest

import gridloc


def test_the_command_writes_one_file_and_prints_the_checks(mixed, command, tmp_path):
    mixed.write(tmp_path)
    before = set(tmp_path.iterdir())
    done = command("report", tmp_path)
    assert done.status == 0 and "Vp/Vs = 1.7" in done.out and "No station's residuals" in done.out
    assert set(tmp_path.iterdir()) - before == {tmp_path / "report.html"}


def test_a_report_is_replaced_by_the_same_bytes_and_no_other_file_is(mixed, tmp_path):
    first = gridloc.report(mixed, tmp_path / "a.html").path.read_bytes()
    assert gridloc.report(mixed, tmp_path / "a.html").path.read_bytes() == first
    (tmp_path / "notes.html").write_text("mine")
    with pytest.raises(gridloc.InputError, match="not a gridloc report"):
        gridloc.report(mixed, tmp_path / "notes.html")
    assert (tmp_path / "notes.html").read_text() == "mine"


def test_a_folder_without_results_is_refused(command, tmp_path):
    done = command("report", tmp_path)
    assert done.status == 2 and str(tmp_path) in done.err and not any(tmp_path.iterdir())


def test_a_result_in_memory_needs_a_path(mixed):
    with pytest.raises(gridloc.InputError, match="give a path"):
        gridloc.report(mixed)


def test_a_wrong_path_is_named_for_what_it_is(mixed, command, tmp_path):
    mixed.write(tmp_path)
    for arguments, cause in (
        ([tmp_path / "origins.csv"], "is a file; give the folder"),
        ([tmp_path / "absent"], "does not exist"),
        ([tmp_path, "-o", tmp_path / "week.pdf"], "name it .html"),
    ):
        done = command("report", *arguments)
        assert done.status == 2 and cause in done.err
