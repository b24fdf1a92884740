"""Sliders over a figure."""

import inspect
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display

from forebay.errors import InputError, unknown_name
from forebay.report.frontend import is_interactive

__all__ = ["explore"]


def explore(draw: Callable[..., object], **controls: tuple[float, ...] | list[Any]) -> None:
    """Show what `draw` plots, with a control for each named argument.

    With no front end there is one static figure, at the arguments' defaults.

    Parameters
    ----------
    draw : callable
    **controls
        A tuple (low, high, step) gives a slider and a list gives a menu. Each starts at the
        argument's default.

    Examples
    --------
    >>> fb.plot.explore(lambda rows=1: fb.plot.panels(rows), rows=(1, 3, 1))
    Figure(...)
    """
    parameters = inspect.signature(draw).parameters
    start = {}
    for name, choices in controls.items():
        if name not in parameters:
            raise InputError(unknown_name("argument of the drawing function", name, parameters))
        default = parameters[name].default
        start[name] = choices[0] if default is inspect.Parameter.empty else default

    def show(**values: Any) -> None:
        earlier = set(plt.get_fignums())
        draw(**values)
        for number in sorted(set(plt.get_fignums()) - earlier):
            display(plt.figure(number))
            plt.close(number)

    if not is_interactive():
        show(**start)
        return

    import ipywidgets

    widgets = {name: _control(name, controls[name], start[name]) for name in controls}
    display(ipywidgets.VBox([*widgets.values(), ipywidgets.interactive_output(show, widgets)]))


def _control(name: str, choices: tuple[float, ...] | list[Any], start: Any) -> Any:
    import ipywidgets

    look = {"description": name.strip("_").replace("_", " "), "style": {"description_width": "9em"}}
    if not isinstance(choices, tuple):
        return ipywidgets.Dropdown(options=list(choices), value=start, **look)
    whole = all(isinstance(number, int) for number in choices)
    slider = ipywidgets.IntSlider if whole else ipywidgets.FloatSlider
    limits = dict(zip(("min", "max", "step"), choices, strict=False))
    return slider(start, continuous_update=False, layout={"width": "32em"}, **limits, **look)
