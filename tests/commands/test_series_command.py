import pytest

from forebay.cli import main


@pytest.fixture
def gappy(tmp_path):
    (tmp_path / "in.csv").write_text("month,q\n2001-01,1\n2001-02,\n2001-03,4\n")
    return str(tmp_path / "in.csv")


def test_csv_goes_to_stdout_and_notes_to_stderr(gappy, capsys):
    assert main(["series", gappy, "--unit", "mcm", "--fill", "linear", "--csv"]) == 0
    out, err = capsys.readouterr()
    assert out == "month,mcm\n2001-01,1\n2001-02,2.5\n2001-03,4\n"
    assert "filled (linear)" in err


def test_summary_shows_period_units_gaps_and_mean(gappy, capsys):
    assert main(["series", gappy, "--unit", "mcm", "--fill", "linear"]) == 0
    summary = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert summary["period"] == "2001-01 to 2001-03 (3 months)"
    assert summary["units"].startswith("mcm")
    assert summary["gaps"] == "1 month, filled"
    assert summary["mean"] == "2.50 MCM a month"


def test_a_gap_exits_2_with_no_result(gappy, capsys):
    assert main(["series", gappy, "--unit", "mcm"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert "in.csv, line 3" in err
