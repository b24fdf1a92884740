"""The notebooks, what they need of a case, and the parameters that they take."""

import ast
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from forebay.errors import InputError, unknown_name

FLAGS = {
    "budget": "--quick",
    "case": "--case",
    "out": "--out",
    "jobs": "--jobs",
    "scheduler": "--scheduler",
    "cache": "--no-cache",
}
"""The parameters that the runner sets, each with the flag that governs it."""

FILES = ("rule", "scenarios")
"""The parameters that name a file. The notebooks run in their own folder, so get its full path."""


@dataclass(frozen=True)
class Notebook:
    """A study's notebook, with the defaults in its parameters cell."""

    path: Path
    content: Any
    defaults: dict[str, Any]

    @property
    def name(self) -> str:
        """The study's name, such as "01_pareto_ranking"."""
        return self.path.stem

    @property
    def needs(self) -> list[str]:
        """What it needs of a case, in the words of `Case.lacks`."""
        return list(self.content.metadata.get("forebay", {}).get("needs", []))

    @property
    def title(self) -> str:
        """Its first heading, without the study's number."""
        first = next(filter(None, map(heading, self.content.cells)), self.name)
        return first.removeprefix(self.name[:2]).lstrip(" ·.:_")


def heading(cell: Any) -> str:
    """The first heading of a Markdown cell, or else nothing."""
    lines = cell.source.splitlines() if cell.cell_type == "markdown" else []
    return next((line.lstrip("# ") for line in lines if line.startswith("#")), "")


def headings_by_count(executed: Path) -> dict[str, str]:
    """For the execution count of each code cell, the heading of its section."""
    headings, section = {}, ""
    for cell in nbformat.read(executed, as_version=4).cells[1:]:
        lines = cell.source.splitlines() if cell.cell_type == "markdown" else []
        section = next((line[3:] for line in reversed(lines) if line.startswith("## ")), section)
        headings[str(cell.get("execution_count"))] = section
    return headings


def find_notebooks(folder: Path, only: str | None = None) -> list[Notebook]:
    """The notebooks in `folder`, or those whose numbers or names `only` lists, as in "01,04"."""
    paths = sorted(folder.glob("[0-9][0-9]_*.ipynb"))
    if not paths:
        raise InputError(f"{folder}: no notebook is there")
    if only is not None:
        words = [word.strip().zfill(2) for word in only.split(",") if word.strip()] or [only]
        for word in words:
            if not any(word in (path.stem[:2], path.stem) for path in paths):
                known = ", ".join(path.stem for path in paths)
                raise InputError(f"--only: unknown study {word!r}; the studies are {known}")
        paths = [path for path in paths if path.stem[:2] in words or path.stem in words]
    return [_read(path) for path in paths]


def _read(path: Path) -> Notebook:
    try:
        content = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise InputError(f"{path}: not a notebook ({error})") from None
    cells = [cell for cell in content.cells if "parameters" in cell.metadata.get("tags", ())]
    defaults = {}
    for line in cells[0].source.splitlines() if cells else ():
        name, _, literal = line.partition("=")
        if name.strip() and not name.lstrip().startswith("#"):
            try:
                defaults[name.strip()] = ast.literal_eval(literal.strip())
            except (SyntaxError, ValueError):
                message = f"{path}: the parameter line {line!r} is not `name = plain literal`"
                raise InputError(message) from None
    if missing := [name for name in FLAGS if name not in defaults]:
        raise InputError(f"{path}: its cell tagged 'parameters' lacks {', '.join(missing)}")
    return Notebook(path, content, defaults)


def assign_parameters(
    notebooks: Sequence[Notebook], pairs: Sequence[Sequence[str]]
) -> dict[str, dict[str, Any]]:
    """For each notebook's name, the (name, text) `pairs` that it takes, in its defaults' types."""
    assigned: dict[str, dict[str, Any]] = {notebook.name: {} for notebook in notebooks}
    known = dict.fromkeys(n for notebook in notebooks for n in notebook.defaults if n not in FLAGS)
    for name, text in pairs:
        if name in FLAGS:
            raise InputError(f"-p {name}: this parameter is set by {FLAGS[name]}")
        if name not in known:
            raise InputError(f"-p: {unknown_name('parameter', name, known)}")
        for notebook in notebooks:
            if name in notebook.defaults:
                default = notebook.defaults[name]
                try:
                    assigned[notebook.name][name] = _convert(text, default)
                except ValueError as error:
                    raise InputError(
                        f"-p {name}: {error}; its default in {notebook.name} is {default!r}"
                    ) from None
                if name in FILES and text:
                    if not (path := Path(text).expanduser()).is_file():
                        raise InputError(f"-p {name}: {path}: no such file")
                    assigned[notebook.name][name] = str(path.absolute())
    return assigned


def _convert(text: str, default: Any) -> Any:
    """`text` as a value of the default's type. A list is `a,b` or `[a, b]`."""
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        if text.lower() not in ("true", "false"):
            raise ValueError(f"{text!r} is neither true nor false")
        return text.lower() == "true"
    if isinstance(default, list | tuple):
        example = next((part for part in default if isinstance(part, float)), None)
        example = default[0] if default and example is None else example
        parts = [part.strip(" '\"") for part in text.strip("[]() ").split(",")]
        return [_convert(part, example) for part in parts if part]
    try:
        number = ast.literal_eval(text)
    except (SyntaxError, ValueError):
        number = text
    if not isinstance(default, int | float):  # None gives no type to hold the value to
        return number
    if type(number) not in (int, float) or (type(number) is float and not math.isfinite(number)):
        raise ValueError(f"{text!r} is not a number")
    if isinstance(default, int) and number != int(number):
        raise ValueError(f"{text!r} is not a whole number")
    return type(default)(number)
