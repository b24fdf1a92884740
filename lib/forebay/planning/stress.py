"""What if it gets drier, more variable, or more is asked? A fixed rule under other conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from forebay.arrays import Floats
from forebay.errors import InputError
from forebay.rules.policy import by_name
from forebay.rules.pooled import governs
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import HedgingTable
from forebay.simulation.judge import runs_in_parts
from forebay.simulation.simulate import Rules
from forebay.water.conditions import conditions
from forebay.water.objective import Weights
from forebay.water.pool import pools_of
from forebay.water.seasons import LEAP_YEAR, Seasonal, calendar_rows
from forebay.water.service import outcomes
from forebay.water.system import Case, checked_inflow


def stress_test(
    case: Case,
    rules: Mapping[str, Rules],
    ensemble: pd.DataFrame,
    inflow: Sequence[float] | Floats = (1.0,),
    variability: Sequence[float] | Floats = (1.0,),
    demand: Sequence[float] | Floats = (1.0,),
    weights: Weights = None,
) -> pd.DataFrame:
    """The mean `outcomes` of each rule, for every combination of the three factors.

    The rules are not designed again: they keep their shares.

    Parameters
    ----------
    case : Case
    rules : dict
        The rules by name.
    ensemble : pandas.DataFrame
        MCM, as from `fb.synthetic_inflow`.
    inflow, variability : sequence of float, default (1.0,)
        Each month's inflow becomes Q^variability, rescaled to `inflow` times its old mean.
    demand : sequence of float, default (1.0,)
        Factors on all but the minimum flows.
    weights : dict or str, optional
        Of the sectors in the squared shortfall; see `fb.water.sector_weights`.

    Returns
    -------
    pandas.DataFrame
        Indexed by rule, inflow, variability and demand.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> rules, ensemble = {"today": fb.current_rule(case)}, fb.synthetic_inflow(case, 10, 4)
    >>> len(fb.water.stress_test(case, rules, ensemble, inflow=[0.8, 1], demand=[1, 1.2]))
    4
    """
    for name, factors in {"inflow": inflow, "variability": variability, "demand": demand}.items():
        if not len(factors) or not all(0 < factor <= 100 for factor in factors):
            raise InputError(f"the factors on the {name} must be above 0 and at most 100")
    ensemble, found = checked_inflow(ensemble), {}
    for power, growth in product(variability, demand):
        varied, grown = _varied(ensemble, power), _grown(case, growth)
        following = {name: _following(case, grown, rule) for name, rule in rules.items()}
        for name, wetness in product(rules, inflow):
            runs = runs_in_parts(grown, following[name], wetness * varied)
            table = pd.concat([outcomes(run, weights) for run in runs])
            found[name, wetness, power, growth] = table.mean(numeric_only=True)
    table = pd.DataFrame(found).T.rename_axis(["rule", "inflow", "variability", "demand"])
    return table.sort_index().loc[list(rules)]


def _varied(ensemble: pd.DataFrame, power: float) -> pd.DataFrame:
    columns, rows = ensemble.columns, calendar_rows(ensemble.index)
    sites = columns.get_level_values(0) if columns.nlevels > 1 else np.zeros(len(columns))

    def means(flows: pd.DataFrame) -> pd.DataFrame:
        return flows.groupby(rows).transform("mean").T.groupby(sites).transform("mean").T

    stretched = (ensemble / means(ensemble)) ** power
    return (stretched * means(ensemble) / means(stretched)).fillna(0.0)


def _grown(case: Case, growth: float) -> Case:
    """With `growth` times the withdrawals, and outlets that grow with them."""

    def times(values: Seasonal, factor: float) -> Seasonal:
        return values.mapped(lambda each: factor * each)

    demands = (
        d if d.instream else replace(d, volume=times(d.volume, growth)) for d in case.demands
    )
    outlets = (
        replace(r, release_max=times(r.release_max, max(growth, 1))) for r in case.reservoirs
    )
    return replace(case, demands=tuple(demands), reservoirs=tuple(outlets))


def _following(case: Case, grown: Case, rules: Rules) -> Rules:
    """The rules for the grown demand. Curves hold shares, and so follow it by themselves."""
    named, standard = by_name(case, rules), by_name(grown, StandardPolicy.for_case(grown))
    before, after = (conditions(each, LEAP_YEAR).steps["deliverable"].T for each in (case, grown))
    for pools in zip(pools_of(case), pools_of(grown), strict=True):
        if governs(pools[0], named):  # its table is of the release for all
            for pool, demands in zip(pools, (before, after), strict=True):
                demands[case.inflow.columns.isin(pool.names)] = pool.demand
    for (name, rule), old, new in zip(named.items(), before, after, strict=True):
        if isinstance(rule, StandardPolicy):
            named[name] = standard[name]
        elif isinstance(rule, HedgingTable):  # scale the part that is supply, and not the rest
            supply = np.minimum(rule.releases.T, old)
            scaled = supply * np.divide(new, old, out=np.ones(12), where=old > 0)
            beyond = np.where(supply < rule.releases.T - 0.01 * old, rule.releases.T, 0.0)
            named[name] = replace(rule, releases=np.maximum(scaled, beyond).T)
    return named
