"""The notebooks' checked cells can fail: a changed formula turns nbval red."""

import ast
import subprocess
import sys

import nbformat

from forebay.locations import NOTEBOOKS

FORMULA = "sum_share * weighted_sum + (1 - sum_share) * weighted_product"
SWAPPED = "sum_share * weighted_product + (1 - sum_share) * weighted_sum"


def names(tree):
    """The names that some code sets, and those that it takes from earlier code."""
    nodes = list(ast.walk(tree))
    variables = [node for node in nodes if isinstance(node, ast.Name)]
    defined = {node.id for node in variables if isinstance(node.ctx, ast.Store)}
    defined |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    defined |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    return defined, {node.id for node in variables} - defined


def inputs_of(cell, earlier):
    """One cell of the statements in `earlier` that `cell` depends on, which spares the searches."""
    kept, wanted = [], names(ast.parse(cell.source))[1]
    for statement in reversed(ast.parse("\n".join(each.source for each in earlier)).body):
        defined, used = names(statement)
        if defined & wanted:
            kept.insert(0, ast.unparse(statement))
            wanted = wanted - defined | used
    return nbformat.v4.new_code_cell("\n".join(kept))


def test_a_changed_waspas_formula_turns_notebook_02_red(checkout, environment):
    notebook = nbformat.read(NOTEBOOKS / "02_algorithm_benchmark.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    check = next(
        position
        for position, cell in enumerate(code)
        if "nbval-check-output" in cell.metadata.get("tags", ()) and "waspas_sweep(" in cell.source
    )
    notebook.cells = [inputs_of(code[check], code[:check]), code[check]]
    nbformat.write(notebook, checkout / "notebooks" / "checks.ipynb")

    def nbval():
        command = [sys.executable, "-m", "pytest", "notebooks"]
        variables = environment(checkout / "lib")
        return subprocess.run(command, cwd=checkout, env=variables, capture_output=True, text=True)

    green = nbval()
    assert green.returncode == 0, green.stdout
    formulas = checkout / "lib/forebay/decide/mcdm.py"
    source = formulas.read_text(encoding="utf-8")
    assert FORMULA in source
    formulas.write_text(source.replace(FORMULA, SWAPPED), encoding="utf-8")
    red = nbval()
    assert red.returncode == 1 and "Cell outputs differ" in red.stdout, red.stdout
