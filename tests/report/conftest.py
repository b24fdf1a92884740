import pytest

from forebay.report.ledger import ledger_row
from forebay.report.store import Manifest


@pytest.fixture
def manifest():
    """Builds the manifest of a study that has one ledger row."""

    def build(study, case="Karun4", own_case=False, **fields):
        described = {"name": case, "caveat": "", "period": "", "defaults": [], "notes": []}
        described["sources"] = {f"{case}.toml": "0a1b2c"}
        row = ledger_row(study[:2], "Text", f"on {case}", 1, 1, "exact", True, "")
        parameters = {"budget": "paper", "seed": 41}
        return Manifest(
            study, described, own_case, parameters, {"numpy": "2.9"}, ledger=[row], **fields
        )

    return build
