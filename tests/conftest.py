from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

RECORDS = Path(__file__).resolve().parents[2] / "shared" / "records"


@pytest.fixture(scope="session")
def records():
    """The folder of real agency records, which may not be redistributed."""
    if not RECORDS.is_dir():
        pytest.skip("the real records are not in ../shared/records")
    return RECORDS
