"""Synthetic inflow that remembers the past year, so that droughts can last for several.

This is the periodic autoregression with an annual term, PAR(1)-A, of Brazil's hydropower
planning, here on the normal scores z of `margins`:

    z_t = phi_m z_(t-1) + psi_m mean(z_(t-1), ..., z_(t-12)) + sigma_m e_t

phi and psi are fitted by least squares for each calendar month m and site, and sigma gives z a
variance of 1. The sites' e are correlated as the fit's residuals are.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from forebay.arrays import Floats
from forebay.inflow.margins import Margins
from forebay.limits import check_limit
from forebay.water.seasons import calendar_rows

_TERMS = np.array([np.eye(12)[-1], np.full(12, 1 / 12)])  # over the past year, oldest first
_WARM_UP = 240  # months in which a sequence forgets its start
_LEAST_NOISE = 0.02  # share of the variance; a short record can fit too well, or explosively
_RIDGE = 0.02  # or sites that are alike in the record, but not in a forecast, throw the others far


@dataclass(frozen=True, eq=False)
class PersistentModel:
    """Axis 0 is the calendar month, January first."""

    margins: dict[str, Margins]  # by site
    weights: Floats  # (12, sites, the past twelve scores)
    mixing: Floats  # (12, sites, sites): turns independent noise into sigma e

    @classmethod
    def fit(cls, inflow: pd.DataFrame) -> "PersistentModel":
        """From at least three years of MCM, with a column for each site."""
        margins = {str(site): Margins.fit(flows) for site, flows in inflow.items()}
        scores = np.array([margins[str(site)].scores(flows) for site, flows in inflow.items()])
        past, now = sliding_window_view(scores[:, :-1], 12, axis=1) @ _TERMS.T, scores[:, 12:]
        rows, sites = calendar_rows(inflow.index)[12:], len(scores)
        weights, mixing = np.empty((12, sites, 12)), np.empty((12, sites, sites))
        for row in range(12):
            terms, targets = past[:, rows == row], now[:, rows == row, np.newaxis]
            fitted = np.linalg.pinv(terms, rcond=1e-6) @ targets
            weights[row] = fitted[..., 0] @ _TERMS
            mixing[row] = _correlating((targets - terms @ fitted)[..., 0])
        for site in range(sites):
            weights[:, site], sigmas = _with_unit_variance(weights[:, site])
            mixing[:, site] *= sigmas[:, np.newaxis]
        return cls(margins, weights, mixing)

    def for_forecasts(self, years: int) -> "PersistentModel":
        """With noise that also covers the error of a fit to so many years.

        Akaike's final prediction error, for phi, psi and a month's mean and spread.
        """
        return replace(self, mixing=self.mixing * np.sqrt((years + 4) / max(years - 4, years / 2)))

    def generate(
        self,
        months: pd.PeriodIndex,
        sequences: int,
        seed: int,
        after: pd.DataFrame | None = None,
        forecast: Floats | None = None,
    ) -> Floats:
        """MCM as (months, sites, sequences). A site's draws go by its name, not by its place.

        The sequences continue `after`, the inflow of any number of the months just before. They
        keep to `forecast`, shaped like the result, in the months and sites where it is not NaN.
        """
        sites, first = len(self.margins), calendar_rows(months)[0]
        check_limit("values in an ensemble", len(months) * sites * sequences)
        generator, past = np.random.default_rng(seed), np.zeros((sites, 12, sequences))
        flows, known = np.empty((len(months), sites, sequences)), 0 if after is None else len(after)
        by_name = np.argsort(list(self.margins)).argsort()
        for t in range(-_WARM_UP if known < 12 else 0, len(months)):
            if t == 0 and after is not None and known:
                for site, (name, margins) in enumerate(self.margins.items()):
                    past[site] = _given(past[site], margins.scores(after[name].iloc[-12:]))
            row = (first + t) % 12
            noise = self.mixing[row] @ generator.standard_normal((sites, sequences))[by_name]
            scores = np.einsum("sl,sln->sn", self.weights[row], past) + noise
            if t >= 0 and forecast is not None:
                scores = self._following(row, scores, forecast[t])
            past = np.concatenate([past[:, 1:], scores[:, np.newaxis]], axis=1)
            if t >= 0:
                flows[t] = [
                    m.flow(row, z) for m, z in zip(self.margins.values(), scores, strict=True)
                ]
        return flows if forecast is None else np.where(np.isnan(forecast), flows, forecast)

    def _following(self, row: int, drawn: Floats, forecast: Floats) -> Floats:
        """A month's scores: the forecast's, and at other sites moved by the noise's regression."""
        if not len(led := np.flatnonzero(~np.isnan(forecast[:, 0]))):
            return drawn
        margins = list(self.margins.values())
        wanted = np.array([margins[site].score(row, forecast[site]) for site in led])
        covariance = self.mixing[row] @ self.mixing[row, led].T
        among = covariance[led] * (1 + _RIDGE * np.eye(len(led)))
        scores: Floats = drawn + covariance @ np.linalg.solve(among, wanted - drawn[led])
        scores[led] = wanted
        return scores


def _given(past: Floats, latest: Floats) -> Floats:
    """Draws of the past year, made to end in `latest`; earlier months move by their regression."""
    earlier, drawn = np.split(past, [-len(latest)])
    moved = earlier + earlier @ np.linalg.pinv(drawn) @ (latest[:, np.newaxis] - drawn)
    return np.concatenate([moved, np.broadcast_to(latest[:, np.newaxis], drawn.shape)])


def _correlating(residuals: Floats) -> Floats:
    """M such that M M' is the rows' correlation, even if a row is nil or repeats another."""
    lengths = np.linalg.norm(residuals, axis=1, keepdims=True)
    unit = np.divide(residuals, lengths, out=np.zeros_like(residuals), where=lengths > 1e-9)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, 1.0)
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T)


def _with_unit_variance(fitted: Floats) -> tuple[Floats, Floats]:
    """The weights, shrunk where they would leave too little noise, and each month's sigma."""
    weights, sigmas, covariance = fitted.copy(), np.empty(12), np.eye(12)
    for t in range(_WARM_UP):
        row = t % 12
        explained = fitted[row] @ covariance @ fitted[row]
        weights[row] = fitted[row] / np.sqrt(max(explained / (1 - _LEAST_NOISE), 1.0))
        sigmas[row] = np.sqrt(max(1 - explained, _LEAST_NOISE))
        with_new = np.append((covariance @ weights[row])[1:], 1.0)
        covariance = np.roll(covariance, -1, axis=(0, 1))
        covariance[-1] = covariance[:, -1] = with_new
    return weights, sigmas
