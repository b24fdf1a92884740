"""Run the notebooks in place, as they are committed: `python .ci/refresh.py [01,04]`."""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from forebay.errors import InputError
from forebay.files.results.output import write_atomically
from forebay.locations import NOTEBOOKS, ROOT
from forebay.run.execute import _ThisInterpreter
from forebay.run.notebooks import Notebook, find_notebooks


def refresh(notebook: Notebook) -> None:
    """Replace the outputs by those of its own defaults, with nothing of this machine or moment."""
    content, metadata = notebook.content, dict(notebook.content.metadata)
    NotebookClient(
        content,
        kernel_manager_class=_ThisInterpreter,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(notebook.path.parent)}},
    ).execute()
    content.metadata = nbformat.from_dict(metadata)
    for cell in content.cells:
        cell.metadata = nbformat.from_dict(
            {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        )
        for output in [each for each in cell.get("outputs", []) if each.get("name") == "stderr"]:
            print(output.text, file=sys.stderr)
            cell.outputs.remove(output)
    text = nbformat.writes(content)
    shown = "\n".join(line for line in text.splitlines() if '"image/png": "' not in line)
    for folder in (ROOT, Path.home(), Path(sys.prefix), Path(tempfile.gettempdir())):
        if len(folder.parts) > 1 and f"{folder.as_posix()}/" in shown.replace("\\\\", "/"):
            raise InputError(f"{notebook.path} is left as it was: an output names {folder}")
    write_atomically(notebook.path, f"{text}\n")


if __name__ == "__main__":
    try:
        for each in find_notebooks(NOTEBOOKS, ",".join(sys.argv[1:]) or None):
            print(each.name, flush=True)
            refresh(each)
    except InputError as error:
        sys.exit(str(error))
