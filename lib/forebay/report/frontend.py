"""Who is reading the notebook that is running."""

import sys


def is_interactive() -> bool:
    """Whether a person runs this cell, as in JupyterLab.

    Such a front end lets the kernel ask for input; papermill, nbconvert and nbval do not.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))
