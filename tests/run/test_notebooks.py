import pytest

from forebay import cli, locations
from forebay.errors import InputError
from forebay.run.notebooks import assign_parameters, find_notebooks


@pytest.fixture
def folder(tmp_path, tiny_notebook):
    first = "runs = 10  # a comment\nshare = 0.5\nrepair = True\ngammas = [0, 0.5]\nlabel = 'a'"
    tiny_notebook(tmp_path / "01_first.ipynb", parameters=first)
    tiny_notebook(tmp_path / "02_second.ipynb", parameters="runs = 3", needs=["999 years"])
    return tmp_path


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("runs", "1e3", 1000),
        ("runs", "10_000", 10_000),
        ("share", "1", 1.0),
        ("repair", "false", False),
        ("gammas", "0,0.25", [0.0, 0.25]),
        ("gammas", "[0.1]", [0.1]),
        ("label", "007", "007"),
    ],
)
def test_a_value_takes_the_type_of_its_default(folder, name, text, value):
    assigned = assign_parameters(find_notebooks(folder), [(name, text)])
    assert repr(assigned["01_first"]) == repr({name: value})


def test_a_parameter_goes_to_the_notebooks_that_have_it(folder):
    assigned = assign_parameters(find_notebooks(folder), [("runs", "2"), ("share", "0.1")])
    assert assigned == {"01_first": {"runs": 2, "share": 0.1}, "02_second": {"runs": 2}}


@pytest.mark.parametrize("only", ["2", "02", "02_second", " 02, "])
def test_only_takes_numbers_and_names(folder, only):
    assert [notebook.name for notebook in find_notebooks(folder, only)] == ["02_second"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-p rnus 2", "did you mean 'runs'"),
        ("--only 02 -p share 0.1", "unknown parameter 'share'"),
        ("-p runs 2.5", "not a whole number"),
        ("-p runs many", "not a number"),
        ("-p share 1e999", "not a number"),
        ("-p repair 2", "neither true nor false"),
        ("-p gammas 0,x", "'x' is not a number"),
        ("-p out elsewhere", "set by --out"),
        ("--only 07", "unknown study '07'"),
        ("--jobs 0", "at least 1"),
        ("--case missing.toml", "missing.toml"),
        ("--only 02 --case karun4", "lacks 999 years of inflow"),
        ("--out 01_first.ipynb", "cannot write there"),
    ],
)
def test_bad_input_exits_2_before_anything_runs(folder, monkeypatch, capsys, flags, message):
    monkeypatch.setattr(locations, "NOTEBOOKS", folder)
    monkeypatch.chdir(folder)
    assert cli.main(["run", "--out", "out", *flags.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out
    assert not (folder / "out").exists()


def test_a_computed_parameter_is_refused(tmp_path, tiny_notebook):
    tiny_notebook(tmp_path / "01_first.ipynb", parameters="runs = 2 * seed")
    with pytest.raises(InputError, match="plain literal"):
        find_notebooks(tmp_path)
