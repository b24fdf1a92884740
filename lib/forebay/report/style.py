"""The one look of every figure. Importing this module applies it to matplotlib."""

import io
import textwrap
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's colour-blind-safe colours, with grey for their yellow, which fades on white."""

STAGE_COLOURS = ("#fee391", "#fdb04a", "#e06c12", "#8c3b08")
"""Of drought stages: ever darker, so that they also print in grey."""

WIDTH, HEIGHT = 7.0, 3.4  # inches
SAVED_DPI = 150

mpl.rcParams.update(
    {
        "figure.figsize": (WIDTH, HEIGHT),
        "figure.dpi": 80,
        "figure.constrained_layout.use": True,
        "font.size": 10,
        "axes.prop_cycle": plt.cycler(color=PALETTE),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.axisbelow": True,
        "axes.grid": True,
        "grid.color": "#e6e6e6",
        "grid.linewidth": 0.6,
        "lines.linewidth": 1.4,
        "lines.markersize": 4,
        "legend.fontsize": 9,
        "legend.edgecolor": "none",
        "xtick.labelsize": 9,
        "ytick.labelsize": 9,
        "image.cmap": "viridis",
    }
)


def new_axes(ax: Axes | None = None) -> Axes:
    """`ax`, or else the axes of a new figure."""
    return plt.subplots()[1] if ax is None else ax


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float | None = None,
    height: float | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> NDArray[Any]:
    """The axes of a new figure.

    Parameters
    ----------
    rows, columns : int, default 1
    width, height : float, optional
        In inches. By default they grow with the columns and the rows.
    sharex, sharey : bool, default False

    Returns
    -------
    array of matplotlib.axes.Axes
        Flat, row by row.

    Examples
    --------
    >>> fb.plot.panels(2, 3).shape
    (6,)
    """
    size = (width or max(WIDTH, 3.0 * columns), height or max(HEIGHT, 2.2 * rows))
    grid = plt.subplots(rows, columns, figsize=size, sharex=sharex, sharey=sharey, squeeze=False)
    return grid[1].ravel()


def plain(text: object) -> str:
    """`text` as a label that matplotlib neither reads as mathematics nor drops from a legend."""
    label = str(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def figure_of(drawing: Any) -> Figure:
    """The figure of `drawing`: a figure, axes, a collection of axes or a seaborn grid."""
    while not hasattr(drawing, "figure"):
        drawing = next(iter(drawing.values() if isinstance(drawing, dict) else drawing))
    return drawing.figure


def mark(drawing: Any, caveat: str) -> None:
    """Write `caveat`, such as a case's note on stand-in data, under the figure.

    Parameters
    ----------
    drawing : figure, axes, or an array of axes
    caveat : str
        If it is empty, nothing is written.

    Examples
    --------
    >>> fb.plot.mark(fb.plot.panels(), fb.load_case("karun4").caveat)
    """
    if caveat:
        figure = figure_of(drawing)
        lines = textwrap.fill(caveat, int(16 * figure.get_figwidth()))
        figure.text(1, 0, plain(lines), ha="right", va="top", size=8, color="#555555")


def png_bytes(figure: Figure) -> bytes:
    """The figure as a PNG file with no metadata that varies between runs."""
    file = io.BytesIO()
    figure.savefig(
        file, format="png", dpi=SAVED_DPI, bbox_inches="tight", metadata={"Software": None}
    )
    return file.getvalue()
