"""Legends and labels that every plot words and places alike."""

from matplotlib.axes import Axes

from forebay.report.style import plain


def words(name: object) -> str:
    """A column name as a label: "minimum_flow" becomes "Minimum flow"."""
    text = str(name).replace("_", " ")
    return plain(text[:1].upper() + text[1:])


def legend_above(ax: Axes) -> Axes:
    """Put the legend in rows above the axes, where it hides nothing."""
    labels = ax.get_legend_handles_labels()[1]
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    columns = max(int(1.2 * inches / (0.55 + 0.065 * max(map(len, labels)))), 1)
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.1, ncols=columns, columnspacing=1
    )
    return ax
