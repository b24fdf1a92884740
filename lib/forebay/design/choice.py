"""Rules beside a baseline, on the same sequences: who gains, who pays, and which may be chosen.

A difference is noise unless it passes twice its standard error, which is that of the paired
differences, since every rule meets the same inflow.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from forebay.errors import InputError, unknown_name
from forebay.simulation.judge import DRY, STAGE
from forebay.water.objective import POWER, sector_shares
from forebay.water.system import Case

J, DRY_ON_RECORD = "squared_shortfall", "dry_on_record"
_SHARE_WORTH_HAVING, _GAIN_WORTH_HAVING = 0.05, 0.0002  # the latter: a failed month in 400 years
_DEEPER, _ROUNDING = 0.1, 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Contest:
    """Rules that were judged on the same sequences, and on drier copies of them.

    Parameters
    ----------
    case : Case
    trials : dict
        `fb.water.judge`'s table for each (scale of the inflow, name of the rule). One scale is 1.
    baseline : str
        The name of the rule that the others must beat.
    on_record : dict, optional
        `judge`'s table for each rule on the record, whose droughts may be worse than the model's.

    Examples
    --------
    >>> case = fb.load_case("flat_brook")
    >>> inflow = fb.synthetic_inflow(case, 30, 64, memory="years")
    >>> rules = {"today": fb.current_rule(case), "table": fb.design_rule(case).policy}
    >>> trials = {(1.0, name): fb.water.judge(case, rule, inflow) for name, rule in rules.items()}
    >>> bool(fb.rules.Contest(case, trials, "today").standing.is_better["table"])
    True
    """

    case: Case
    trials: Mapping[tuple[float, str], pd.DataFrame]
    baseline: str
    on_record: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if (1.0, self.baseline) not in self.trials:
            raise InputError(unknown_name("baseline", self.baseline, self.rules))

    @property
    def rules(self) -> list[str]:
        """Their names."""
        return [name for scale, name in self.trials if scale == 1]

    @property
    def sectors(self) -> list[str]:
        """Those that may not lose: all, but for power whose target is no aim."""
        return [s for s in sector_shares(self.case) if s != POWER or self.case.power_aims]

    @cached_property
    def means(self) -> pd.DataFrame:
        """Means over the sequences, by scale and rule. Worst cuts are those that 5% exceed."""
        every = pd.concat(self.trials, names=["inflow_scale", "rule"]).select_dtypes("number")
        by_rule = every.groupby(level=[0, 1], sort=False)
        worst = by_rule[list(every.filter(regex="worst_cut$"))].quantile(0.95)
        return by_rule.mean().assign(**worst)

    def change(self, rule: str, measure: str, scale: float = 1.0) -> int:
        """1 if the rule's measure is above the baseline's beyond noise, -1 if under it, or 0."""
        own, baseline = (self.trials[scale, name][measure] for name in (rule, self.baseline))
        difference = own - baseline
        noise = 2 * np.nan_to_num(difference.sem()) + _ROUNDING
        return int(np.sign(difference.mean()) * (abs(difference.mean()) > noise))

    def losses(self, rule: str) -> dict[str, float]:
        """The measures in which it is worse than the baseline, with the wettest scale to show it.

        They are each sector's squared shortfall and the chance of running dry, at any scale; and
        each sector's cut in a bad run, if that is over ten points deeper at the usual inflow.
        The years that run dry `on_record` count too.
        """
        scales = sorted({scale for scale, _ in self.trials})
        measures = [*(f"{sector}_shortfall" for sector in self.sectors), DRY]
        found = {m: scale for m in measures for scale in scales if self.change(rule, m, scale) > 0}
        usual = self.means.loc[1.0].filter([f"{sector}_worst_cut" for sector in self.sectors])
        is_deeper = usual.loc[rule] - usual.loc[self.baseline] > _DEEPER + _ROUNDING
        dry = {name: table[DRY].item() for name, table in self.on_record.items()}
        if dry and dry[rule] > dry[self.baseline]:
            found[DRY_ON_RECORD] = 1.0
        return found | dict.fromkeys(usual.columns[is_deeper], 1.0)

    @cached_property
    def standing(self) -> pd.DataFrame:
        """By rule: whether it `is_better` in all, and whether it `harms_none`.

        Better is a squared shortfall that is lower beyond noise, by 5% and by 0.0002.
        """
        usual = self.means.loc[1.0, J]
        enough = max(_SHARE_WORTH_HAVING * usual[self.baseline], _GAIN_WORTH_HAVING)
        is_clear = pd.Series({rule: self.change(rule, J) < 0 for rule in self.rules})
        columns = {
            "is_better": is_clear & (usual[self.baseline] - usual > enough),
            "harms_none": {rule: not self.losses(rule) for rule in self.rules},
        }
        return pd.DataFrame(columns, pd.Index(self.rules, name="rule"))

    def level_of_service(self) -> pd.DataFrame:
        """Once in how many years each rule is in each stage, or a deeper one, and runs dry.

        It is infinite for what never happened. A rule without stages has depths of cut.
        """
        rows = {
            (rule, "runs dry" if name == DRY else name.removeprefix(STAGE)): share
            for rule in self.rules
            for name, share in self.trials[1.0, rule]
            .filter(regex=f"^{STAGE}|^{DRY}$")
            .mean()
            .items()
        }
        shares = pd.Series(rows, name="share_of_years").rename_axis(["rule", "event"])
        return shares.to_frame().assign(once_in_years=1 / shares)
