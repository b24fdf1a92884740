"""Regenerate the studies' tables and figures, after setting up whatever that needs.

    python run_all.py [FLAGS]   the studies, with the flags of `forebay run`
    python run_all.py --test    the tests, and nbval on every notebook
    python run_all.py --lab     JupyterLab on notebooks/
    python run_all.py --setup   only build .venv

Where this Python lacks the dependencies, they go into .venv from requirements.lock.
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"Forebay needs Python 3.11 or newer; this is {sys.version.split()[0]}.")

import tomllib

ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "requirements.lock"
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "forebay-setup.txt"  # empty while pip works, and then what it installed

# flag: (the module to run with its arguments, the extra in pyproject.toml that it needs)
MODES = {
    "--test": (["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"], "test"),
    "--lab": (["jupyterlab", "notebooks"], "lab"),
}
CHECK = r"""
import importlib.metadata, re, sys
numbers = lambda version: [int(part) for part in re.findall(r"\d+", version)]
for requirement in sys.argv[1:]:
    name, lowest, *caps = re.split(">=|,<", requirement)
    found = numbers(importlib.metadata.version(name))
    if found < numbers(lowest) or any(found >= numbers(cap) for cap in caps):
        sys.exit(1)
"""


def has_dependencies(python: Path, extra: str) -> bool:
    """Whether `python` has the project's dependencies and those of `extra`, in their ranges."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = project["dependencies"] + project["optional-dependencies"].get(extra, [])
    return not subprocess.run([python, "-c", CHECK, *needed], capture_output=True).returncode


def lacking_wheels() -> str:
    """What to do if the lock has no wheels for this Python, where pip would compile for an hour."""
    is_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    newest = 13 if is_intel_mac else 14
    if sys.version_info[:2] > (3, newest):
        where = " on an Intel Mac" if is_intel_mac else ""
        return (
            f"Forebay's dependencies are built for Python 3.11 to 3.{newest}{where}, and this is "
            f"3.{sys.version_info[1]}. Run this with one of those, as in `python3.13 run_all.py` "
            "(`py -3.13 run_all.py` on Windows), or use `conda env create -f environment.yml`."
        )
    if sysconfig.get_platform() == "win-arm64":
        return "Forebay's dependencies are not built for ARM Windows. Run this with an x64 Python."
    return ""


def set_up(extra: str) -> Path:
    """Bring .venv in line with the lock, and return its Python. One made by hand may stay."""
    wanted = hashlib.sha256(LOCK.read_bytes() + bytes(ROOT)).hexdigest()
    if not VENV_PYTHON.exists():
        if advice := lacking_wheels():
            sys.exit(advice)
        subprocess.run([sys.executable, "-m", "venv", "--clear", "--without-pip", VENV], check=True)
    found = STAMP.read_text() if STAMP.exists() else None
    if found in (wanted, None) and has_dependencies(VENV_PYTHON, extra):
        return VENV_PYTHON

    print("Setting up .venv from requirements.lock; this takes a few minutes.", file=sys.stderr)
    STAMP.write_text("")
    install = ["pip", "install", "--no-deps", "--disable-pip-version-check"]
    repair = ["--ignore-installed"] if found == "" else []  # a package may be half written
    for step in (
        ["ensurepip"],
        [*install, *repair, "--requirement", str(LOCK)],
        [*install, *repair, "--no-build-isolation", "--editable", str(ROOT)],
    ):
        subprocess.run([VENV_PYTHON, "-m", *step], stdout=sys.stderr, check=True)
    STAMP.write_text(wanted)
    return VENV_PYTHON


def main(words: list[str]) -> int:
    """Find or build an environment, and hand over to it."""
    if words == ["--setup"]:
        set_up("dev")
        return 0
    mode = next((word for word in words if word in MODES), "")
    module, extra = MODES.get(mode, (["forebay.cli", "run"], ""))
    python = Path(sys.executable)
    if Path(sys.prefix).resolve() == VENV.resolve() or not has_dependencies(python, extra):
        python = set_up(extra)
    if cache := os.environ.get("FOREBAY_CACHE"):  # relative to where the user is
        os.environ["FOREBAY_CACHE"] = str(Path(cache).expanduser().absolute())
    if mode:
        os.chdir(ROOT)
    elif {"-h", "--help"} & set(words):
        print(__doc__, flush=True)
    paths = [str(ROOT / "lib"), os.environ.get("PYTHONPATH", "")]  # before any installed Forebay
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    command = [str(python), "-P", "-m", *module, *(word for word in words if word != mode)]
    if os.name == "nt":  # Ctrl-C reaches the runner too, which needs time to tidy up
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call(command)
    os.execv(python, command)  # so that signals reach the runner itself


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"The set-up failed: {error}\nMend the cause and run the same command again.")
    except KeyboardInterrupt:
        print("Interrupted. The same command carries on.", file=sys.stderr)
        sys.exit(130)
