"""Design a rule that can be followed from what is known on the first of the month."""

from dataclasses import dataclass
from typing import Any

from forebay.design.curves import design_curves
from forebay.design.table import design_table
from forebay.errors import InputError, check_count, check_shares, unknown_name
from forebay.rules.policy import alone_or_by_name
from forebay.water.objective import Weights, sector_weights, site_weights
from forebay.water.system import Case

FORMS = ("table", "curves")


@dataclass(frozen=True, eq=False)
class Design:
    """A rule, or for a network a rule for each reservoir by name, and what it was designed for."""

    policy: Any
    settings: dict[str, Any]


def design_rule(
    case: Case,
    form: str = "table",
    weights: Weights = None,
    hedging: float = 1.0,
    seed: int = 1,
    effort: float = 1.0,
) -> Design:
    """The rule with the least squared shortfall that we can find, from the case's inflow.

    A "table" goes by month, storage and recent inflow; "curves" by month and storage, and they
    also serve networks. `weights` weighs the sectors of demand, "power" and "flood": by default
    1, 1 and 0. As `hedging` falls from 1 to 0, cuts become rarer and deeper. `effort` scales
    the length of the search for curves.
    """
    if form not in FORMS:
        raise InputError(unknown_name("form", form, FORMS))
    if form == "table" and (missing := case.lacks(["one reservoir"])):
        raise InputError(f'{case.name} lacks {missing[0]}; a network takes the form "curves"')
    case.require("demand or plant", "5 years")
    check_shares(hedging=hedging)
    check_count("the seed", seed, 0)
    by_site = site_weights(case, weights)
    settings = {"form": form, "weights": sector_weights(case, weights), "hedging": hedging}
    if form == "table":
        return Design(design_table(case, by_site, float(hedging)), settings)
    curves = design_curves(case, by_site, float(hedging), seed, effort)
    return Design(alone_or_by_name(curves), settings | {"seed": seed, "effort": effort})
