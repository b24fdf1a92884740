"""Rules from several searches, each judged on the years and scenarios of its own run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Trial:
    """What `LinearRuleProblem.trial` found. Runs and scenarios are numbered from 1.

    `lead` and `gains` need an all-scenario rule first, and then the rule made for each scenario.
    """

    runs: pd.DataFrame  # (method, run, scenario) x objectives

    def means(self) -> pd.DataFrame:
        """Methods x objectives, averaged over the runs and scenarios."""
        return self.runs.groupby("method", sort=False).mean()

    def by_run(self, *objectives: str) -> pd.DataFrame:
        """Runs x methods, averaged over the scenarios and the named objectives, by default all."""
        values = self.runs[list(objectives or self.runs)].mean(axis=1)
        return values.groupby(["run", "method"]).mean().unstack()[self.runs.index.unique("method")]

    def spread(self) -> pd.DataFrame:
        """Methods x objectives: the standard deviation over the runs, or 0 for a single run."""
        by_run = self.runs.groupby(["method", "run"], sort=False).mean()
        return by_run.groupby("method", sort=False).std().fillna(0)

    def table(self, run: int | None = None) -> pd.DataFrame:
        """A grid of rules x scenarios for each objective: of one run, or the mean of all."""
        rows = self.runs if run is None else self.runs.xs(run, level="run")
        mean = rows.groupby(["method", "scenario"], sort=False).mean()
        grids = {name: column.unstack().loc[mean.index.unique(0)] for name, column in mean.items()}
        return pd.concat(grids, names=["objective", "rule"])

    def regret(self) -> pd.DataFrame:
        """Rules x objectives: the most that a rule falls below the best one in any scenario."""
        table = self.table()
        behind = table.groupby("objective").transform("max") - table
        return pd.DataFrame(behind.max(axis=1).unstack(0))[list(self.runs)]

    def losses(self, objective: str) -> pd.DataFrame:
        """(Rule, run) x scenarios: the share by which a rule is below its run's best."""
        grid = self.runs[objective].unstack()
        return pd.DataFrame(1 - grid / grid.groupby("run").transform("max")).fillna(0)

    def lead(self) -> pd.Series:
        """For each run, the first rule's mean less that of the best specialised rule."""
        means = self.by_run()
        return means.iloc[:, 0] - means.iloc[:, self._specialised].max(axis=1)

    def gains(self) -> pd.DataFrame:
        """Scenarios x rules: each rule's mean less that of the rule made for the scenario."""
        grid = self.table().groupby("rule", sort=False).mean().T
        return grid.sub(np.diag(grid.iloc[:, self._specialised]), axis=0)

    @property
    def _specialised(self) -> slice:
        return slice(1, 1 + self.runs.index.unique("scenario").size)

    def without(self, method: str) -> "Trial":
        """The trial of the other methods."""
        return Trial(self.runs.drop(method, level="method"))
