"""Every public function says what it takes and what it gives, in an example that runs."""

import ast
import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import forebay as fb

PACKAGES = ("water", "rules", "search", "dp", "decide", "plot")
PUBLIC = {name: getattr(fb, name) for name in fb.__all__}
for package in PACKAGES:
    module = getattr(fb, package)
    PUBLIC |= {f"{package}.{name}": getattr(module, name) for name in module.__all__}
PUBLIC |= {
    f"voting.{name}": function
    for name, function in inspect.getmembers(fb.voting, inspect.isfunction)
    if function.__module__ == fb.voting.__name__ and not name.startswith("_")
}
DESCRIBED = [
    name
    for name, each in PUBLIC.items()
    if inspect.isfunction(each)
    or (inspect.isclass(each) and "." not in name and each not in (fb.InputError, fb.Policy))
]
WITH_EXAMPLES = [
    name for name, each in PUBLIC.items() if callable(each) and ">>>" in (each.__doc__ or "")
]


def sections_of(documented):
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(documented), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", DESCRIBED)
def test_a_docstring_gives_each_argument_its_default_the_result_and_an_example(name):
    sections, signature = sections_of(PUBLIC[name]), inspect.signature(PUBLIC[name])
    entries = re.findall(r"^\**(\w[\w, ]*?)(?: : (.*))?$", sections["Parameters"], re.MULTILINE)
    kinds = {each: kind for names, kind in entries for each in names.split(", ")}
    assert set(kinds) == set(signature.parameters)
    for argument, parameter in signature.parameters.items():
        default, kind = parameter.default, kinds[argument]
        if default is parameter.empty:
            assert not re.search(", (default|optional)", kind), argument
        elif ", default " in kind:
            assert ast.literal_eval(kind.partition(", default ")[2]) == default, argument
        else:
            assert kind.endswith(", optional"), argument
            assert default == "" or not isinstance(default, int | float | str), argument
    if inspect.isfunction(PUBLIC[name]) and signature.return_annotation is not None:
        assert sections["Returns"].strip()
    assert ">>>" in sections["Examples"]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names, report = {"fb": fb, "np": np, "pd": pd}, []
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    result = runner.run(example, out=report.append)
    plt.close("all")
    assert result.attempted
    assert not result.failed, "".join(report)
