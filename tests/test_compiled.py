import os
import shutil
import subprocess
import sys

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
