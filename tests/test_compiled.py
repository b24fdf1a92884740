import os
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np

from forebay.compiled import inlined, kernel, subroutine
from forebay.locations import PACKAGE

PROGRAM = """
from forebay.probe import outer
print(outer(1.0), sum(outer.stats.cache_hits.values()))
"""


def test_a_kernel_is_recompiled_when_a_file_that_it_calls_changes(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "forebay", ignore=shutil.ignore_patterns("*.pyc"))
    header = "from forebay.compiled import inlined, kernel\n"
    (package / "probe.py").write_text(
        f"{header}from forebay.helper import inner\n@kernel\ndef outer(x): return inner(x)\n"
    )
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path),
        "FOREBAY_CACHE": str(tmp_path / "cache"),
    }

    def run_with(body):
        (package / "helper.py").write_text(f"{header}@inlined\ndef inner(x): return {body}\n")
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert [run_with("x + 1"), run_with("x + 1"), run_with("x + 20")] == [
        ["2.0", "0"],
        ["2.0", "1"],
        ["21.0", "0"],
    ]


def test_a_damaged_cache_or_a_full_disk_costs_only_a_compilation(tmp_path):
    (tmp_path / "probe.py").write_text(
        "from forebay.compiled import kernel\n@kernel\ndef outer(x): return x + 1\n"
    )
    program = """
import errno, importlib, pathlib, probe
from numba.core.caching import IndexDataCacheFile

def run():
    outer = importlib.reload(probe).outer
    print(outer(1.0), sum(outer.stats.cache_hits.values()))

def full(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")

run()
for pattern, kept in ("*.nbi", 0), ("*.nbc", 0), ("*.nbc", 99):
    (file,) = pathlib.Path("cache").rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept])
    run(), run()
file.unlink()
IndexDataCacheFile._save_data = full
run(), run()
"""
    variables = os.environ | {"PYTHONPATH": str(PACKAGE.parent), "FOREBAY_CACHE": "cache"}
    command = [sys.executable, "-B", "-c", program]
    printed = subprocess.check_output(command, env=variables, cwd=tmp_path, text=True).split()
    assert printed[::2] == ["2.0"] * 9
    assert "".join(printed[1::2]) == "001010100"  # each fault is mended for the next run


@inlined
def halved(value):
    return value / 2


@subroutine
def first_halved(values):
    return halved(values[0])


@kernel
def both_ways(values):
    return first_halved(values), halved(len(values))


def test_a_subroutine_serves_kernels_and_stays_plain_python():
    values = np.array([3.0, 4.0, 5.0, 6.0])
    assert both_ways(values) == (1.5, 2.0)
    assert first_halved(values) == 1.5  # it has no machine code of its own to call
    assert halved(Fraction(1, 3)) == Fraction(1, 6)
