"""A drought worse than the record, made from the record: leave out its hardest third."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forebay.design.current import current_rule
from forebay.simulation.simulate import simulate
from forebay.water.objective import shortfall
from forebay.water.seasons import NOMINAL
from forebay.water.system import Case


def hardest_third(case: Case) -> tuple[Case, Case]:
    """Split a record into the third in which a rule without stages does worst, and the rest.

    Each third starts from the case's initial storage. If none runs short, the driest is taken.

    Parameters
    ----------
    case : Case
        With at least three years of inflow.

    Returns
    -------
    rest, third : Case
        The other two thirds, joined and dated from the record's first month, to design on; and the
        hardest third, to test on.

    Examples
    --------
    >>> rest, third = fb.water.hardest_third(fb.load_case("flat_brook"))
    >>> str(third.months[0]), str(third.months[-1])
    ('1945-10', '1971-09')
    """
    case.require("demand or plant", "3 years")
    ends = [12 * round(case.years * part / 3) for part in range(4)]
    thirds = [case.window(*ends[part : part + 2]) for part in range(3)]
    standard = current_rule(replace(case, stages=()))
    harm = [(shortfall(simulate(t, standard))[0].round(9), -t.yearly_inflow) for t in thirds]
    hardest = thirds.pop(harm.index(max(harm)))
    flows = np.concatenate([third.inflow for third in thirds])
    months = case.months[: len(flows)].rename(NOMINAL)  # or they would meet other years' series
    return case.with_inflow(pd.DataFrame(flows, months, case.inflow.columns)), hardest
