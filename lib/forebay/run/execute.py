"""Run one notebook with papermill, and publish its results only if every cell succeeds."""

import atexit
import errno
import logging
import os
import sys
import tempfile
import textwrap
import time
from pathlib import Path
from typing import Any

import papermill
import zmq
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from forebay.errors import InputError, os_message
from forebay.files.results.output import write_atomically
from forebay.report import store
from forebay.report.html import Outcome
from forebay.run.notebooks import FILES, FLAGS, Notebook, heading, headings_by_count

_MAKE_ROOM = "free some space there, or name another folder in the environment variable TMPDIR"


class _ThisInterpreter(AsyncKernelManager):
    """Sees no installed kernelspec, and so starts ipykernel on the running interpreter."""

    def __init__(self, **traits: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **traits)
        if zmq.has("curve"):  # ipykernel warns of a connection in plain text
            self.transport_encryption = "auto"
        atexit.register(self._kill_leftover)

    def _kill_leftover(self) -> None:
        """papermill does not clean up after an interruption while the kernel starts."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


def run_notebook(
    notebook: Notebook, parameters: dict[str, Any], root: Path, executed: Path
) -> Outcome:
    """Run `notebook` into the results under `root`, and keep its executed copy at `executed`."""
    started = time.monotonic()
    try:
        folder = tempfile.TemporaryDirectory(prefix="forebay-", ignore_cleanup_errors=True)
    except OSError as error:
        return Outcome(notebook.name, 2, f"{os_message(error)}; {_MAKE_ROOM}", 0.0)
    with folder as scratch:
        copy = Path(scratch, executed.name)  # papermill would leave half of one on a full disk
        try:
            status, message = _run(notebook, parameters, root, copy)
        except InputError as error:
            status, message = 2, str(error)
        except OSError as error:
            status, message = 2, os_message(error)
        finally:
            try:
                write_atomically(executed, copy.read_bytes())
            except OSError as error:  # the results matter more
                print(f"  The executed notebook is not kept: {os_message(error)}", file=sys.stderr)
    if status and _fills_scratch(message, scratch, (root, executed.parent)):
        status, message = 2, f"{Path(scratch).parent}: the temporary folder is full; {_MAKE_ROOM}"
    return Outcome(notebook.name, status, message, time.monotonic() - started)


def _fills_scratch(message: str, scratch: str, outputs: tuple[Path, ...]) -> bool:
    """Whether a failure is that of a full disk, and names the temporary folder or no output."""
    is_full = any(os.strerror(code) in message for code in (errno.ENOSPC, errno.EDQUOT))
    return is_full and (scratch in message or not any(str(path) in message for path in outputs))


def _run(notebook: Notebook, parameters: dict[str, Any], root: Path, copy: Path) -> tuple[int, str]:
    """The exit status and message. The study writes beside `copy`, and is published from there."""
    try:
        _execute(notebook, {**parameters, "out": str(copy.parent)}, copy)
    except papermill.PapermillExecutionError as error:
        return _describe(error)
    except KeyboardInterrupt:
        logging.getLogger("asyncio").disabled = True  # the abandoned cell reports a dead kernel
        raise
    except DeadKernelError:
        return 1, "its kernel died, perhaps for lack of memory"
    if not _publish(notebook, parameters, copy, root):
        return 1, f"it never called finish() on a Study {notebook.name!r}"
    return 0, ""


def _execute(notebook: Notebook, parameters: dict[str, Any], executed: Path) -> None:
    def announce(cell: Any, cell_index: int) -> None:
        if cell_index and heading(cell):
            print(f"  {heading(cell)}", file=sys.stderr)

    papermill.execute_notebook(
        notebook.content,
        str(executed).replace("{", "{{").replace("}", "}}"),  # papermill formats its paths
        parameters,
        kernel_name=NATIVE_KERNEL_NAME,
        language="python",
        kernel_manager_class=_ThisInterpreter,
        shutdown_kernel="immediate",  # ends the kernel's whole process group
        resources={"metadata": {"path": str(notebook.path.parent)}},
        request_save_on_cell_execute=False,
        progress_bar=False,
        on_cell_start=announce,
        stderr_file=sys.stderr,
    )


def _describe(error: papermill.PapermillExecutionError) -> tuple[int, str]:
    """The exit status and the message for a failed cell."""
    if error.ename == InputError.__name__:
        return 2, error.evalue
    source = textwrap.indent(error.source, "    ")
    return 1, f"cell In [{error.exec_count}] raised {error.ename}: {error.evalue}\n{source}"


def _publish(notebook: Notebook, parameters: dict[str, Any], copy: Path, root: Path) -> bool:
    scratch = copy.parent
    manifest = store.read_manifest(scratch / store.RESULTS / notebook.name)
    if manifest is None:
        return False
    manifest.title, headings = notebook.title, headings_by_count(copy)
    manifest.order = {key: headings.get(count, "") for key, count in manifest.order.items()}
    used = notebook.defaults | parameters
    used |= {name: Path(used[name]).name for name in FILES if used.get(name)}
    manifest.parameters |= {name: value for name, value in used.items() if name not in FLAGS}
    store.save(root, manifest, store.read_files(scratch, notebook.name))
    return True
