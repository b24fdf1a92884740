"""Where the notebooks, the data and the caches are, in a checkout and in an installed wheel."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent
IS_CHECKOUT = not (PACKAGE / "notebooks").is_dir()  # a wheel carries them inside the package
ROOT = PACKAGE.parents[1] if IS_CHECKOUT else PACKAGE
NOTEBOOKS = ROOT / "notebooks"
CASES = ROOT / "data" / "cases"
PUBLISHED = ROOT / "data" / "published"


def built_in_cases() -> dict[str, Path]:
    """The case files that come with Forebay, by name."""
    return {path.stem: path for path in sorted(CASES.glob("*.toml"))}


def cache_folder() -> Path:
    """The folder for compiled kernels and finished runs; FOREBAY_CACHE overrides it."""
    return Path(os.environ.get("FOREBAY_CACHE") or platformdirs.user_cache_dir("forebay"))
