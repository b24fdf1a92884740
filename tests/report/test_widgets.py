import matplotlib.pyplot as plt
import pytest
from matplotlib.figure import Figure

import forebay as fb
from forebay.report.plot import widgets
from forebay.report.style import new_axes, plain, png_bytes


@pytest.fixture
def shown(monkeypatch):
    displayed = []
    monkeypatch.setattr(widgets, "display", displayed.append)
    return displayed


def draw(weight=0.3, scenario="dry"):
    new_axes().set_title(f"{weight} {scenario}")


def titles(shown):
    return [item.axes[0].get_title("left") for item in shown if isinstance(item, Figure)]


def test_headless_there_is_one_figure_at_the_defaults(shown):
    fb.plot.explore(draw, weight=(0.0, 1.0, 0.1), scenario=["wet", "dry"])
    assert titles(shown) == ["0.3 dry"] and len(shown) == 1
    assert not plt.fignum_exists(shown[0].number)


def test_moving_a_control_redraws(shown, monkeypatch):
    monkeypatch.setattr(widgets, "is_interactive", lambda: True)
    fb.plot.explore(draw, weight=(0.0, 1.0, 0.1), scenario=["wet", "dry"])
    slider, menu, _ = shown[-1].children
    slider.value = 0.8
    menu.value = "wet"
    assert titles(shown) == ["0.3 dry", "0.8 dry", "0.8 wet"]


def test_a_misspelt_control_is_refused():
    with pytest.raises(fb.InputError, match="did you mean 'weight'"):
        fb.plot.explore(draw, wieght=(0.0, 1.0))


@pytest.mark.parametrize("name", [r"$\nonsense$", "_upper dam"])
def test_a_users_name_is_drawn_as_it_is(name):
    ax = new_axes()
    ax.plot([0, 1], label=plain(name))
    assert len(ax.legend().get_texts()) == 1
    assert png_bytes(ax.figure).startswith(b"\x89PNG")
    plt.close(ax.figure)
