"""A file of scenarios for study 07."""

from pathlib import Path

import pandas as pd

from forebay.errors import InputError
from forebay.files.advice import offering
from forebay.files.tables.ensemble import read_ensemble
from forebay.files.wording import listed
from forebay.water.system import Case


def read_scenarios(case: Case, path: str | Path, unit: str = "") -> tuple[pd.DataFrame, list[str]]:
    """Read sequences of inflow as a forecast's members are read, but of any length.

    Parameters
    ----------
    case : Case
        A file that states no unit is read in MCM, if that is the case's only unit.
    path : str or Path
    unit : str, optional
        Of the values, such as "m3/s". By default the file's own.

    Returns
    -------
    scenarios : pandas.DataFrame
        MCM by month, with a column for each.
    notes : list of str
        Which columns were used, and what may be wrong.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> case.inflow.assign(drier=0.8 * case.inflow.iloc[:, 0]).to_csv("scenarios.csv")
    >>> list(fb.water.read_scenarios(case, "scenarios.csv")[0])
    ['Flat Brook', 'drier']
    """
    with offering({"unit": "-p scenario_unit {word}"}):
        found = read_ensemble(path, unit or None, case.units.implied)
    heads = {str(column).partition(" (")[0].casefold() for column in found.mcm}
    if len(named := [name for name in case.inflow if name.casefold() in heads]) > 1:
        raise InputError(
            f"{path}: the columns {listed(named)} are lakes of {case.name}, but each column must "
            "be a scenario of the inflow to all the lakes together; add them up"
        )
    notes = [*found.notes, *found.warnings]
    shares = 12 * found.mcm.mean() / max(case.yearly_inflow, 1e-9)
    for name, share in shares[~shares.between(0.2, 5)].head(3).items():
        notes.append(f"{path}: {name} brings {share:.0%} of the mean inflow; check its unit")
    return found.mcm, [note.replace(str(path), Path(path).name) for note in notes]
