import pytest

from forebay.cli import main

HEADER = "alternative,topsis,mtopsis,cp1,cp2,cpinf,waspas,copras,borda"


@pytest.fixture
def rank(tmp_path, capsys):
    def run(*flags, text='plan,"Cost, $",Yield\n=dear,9,2\ncheap,1,8\n'):
        (tmp_path / "in.csv").write_text(text)
        return main(["rank", str(tmp_path / "in.csv"), *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("cost", ["cost", "Cost, $"])
@pytest.mark.parametrize("weights", ["1,3", "entropy"])
def test_csv_keeps_the_order_and_defuses_formulas(rank, cost, weights):
    status, out, _ = rank("--min", cost, "--weights", weights, "--csv")
    assert (status, out.split()) == (0, [HEADER, "'=dear" + ",2" * 8, "cheap" + ",1" * 8])


def test_criteria_are_maximised_unless_named(rank):
    assert rank("--weights", "1,0", "--csv")[1].split()[1] == "'=dear" + ",1" * 8
    assert "'a (min)' is maximised" in rank(text="p,a,b\n,min,max\nx,1,2\ny,2,1\n")[2]


def test_summary_shows_directions_and_the_best_first(rank):
    lines = rank("--min", "cost", "--weights", "1,3")[1].splitlines()
    assert lines[:2] == ["min  weight 0.250  Cost, $", "max  weight 0.750  Yield"]
    assert lines[-2].startswith("cheap")


def test_negative_values_are_ranked_by_the_methods_defined_for_them(rank):
    text = "p,a\nx,-1\ny,2\n"
    assert rank(text=text)[0] == 2
    assert rank("--methods", "cp1", "--csv", text=text)[1] == "alternative,cp1\nx,2\ny,1\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--min", "price"], "no column 'price'"),
        (["--weights", "a,b"], "a number for each criterion"),
        (["--weights", "1,2,3"], "in.csv"),
    ],
)
def test_bad_flags_exit_2(rank, flags, message):
    status, out, err = rank(*flags)
    assert (status, out) == (2, "")
    assert message in err
