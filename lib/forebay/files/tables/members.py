"""Which of a forecast's series are members, and which only count time or summarise the others.

Names that differ only in a number or a last letter (ens01, ens02; trace_a, trace_b) are a family,
and what they differ in says nothing: `m3` beside `m2` is no unit. A series outside the largest
family is also judged by its values, which works in any language.
"""

import re
from collections import Counter

import numpy as np
import pandas as pd

from forebay.files.units import without_unit

LEAD = (
    r"(?:.* )?(?:lead\w*|horizon\w*|steps?|ahead|echeance|plazo|vorlauf\w*|vorhersagezeit)(?: \D*)?"
)
_TIME = re.compile(
    rf"{LEAD}|(?:(?:water|cal(?:endar)?|forecast|fcst|valid|target|issue|init|of|in|n|no|num|the"
    r"|years?|yr|wy|months?|days?|doy|weeks?|hours?|hrs?|time|date|season|row|unnamed(?: 0)?) ?)+"
)
_STATISTIC = re.compile(
    r"\b(?:(?:ens)?(?:mean|median|avg|min|max|std)|average|med|sd|stdev|stddev|deviation|spread"
    r"|variance|cv|iqr|range|sum|total|minimum|maximum|lower|upper|normal|clim(?:o|atology)?"
    r"|anomaly|obs|observed|observations?|members|medi[ao]|mediane?a?|promedio|moyenne"
    r"|mittel(?:wert)?)\b"
)
_PERCENTILE = re.compile(
    r"percentil|quantil|quartil|exceed|\b(?:pctl?|perc|prob(?:ability)?|poe)(?![a-z])"
    r"|(?<![-+\d.])\d[\d.]* ?%|\b[1-9]?[05]th\b|\b[pq]? ?0\.0?[1-9]"
)
_RANKED = re.compile(r"(^|\b[pq]) ?(\d\d?(?:\.\d+)?|100)\b(?!\.| \d)")
_SHARES = (0, 0.05, 0.1, 0.2, 0.25, 0.3, 0.5, 0.7, 0.75, 0.8, 0.9, 0.95, 1)
_BRACKETS = r"[(\[][^()\[\]]*[)\]]"


def _stem(name: str) -> str:
    return re.sub(r"\d+|(?<![a-z])[a-z](?= *$| *[(\[])", "#", name.casefold())


def family_of(names: list[str]) -> list[bool]:
    """Whether each name is in the largest family; none is, if no two are alike."""
    stem, count = Counter(map(_stem, names)).most_common(1)[0]
    return [count > 1 and _stem(name) == stem for name in names]


def shared_parts(labels: list[str]) -> list[str]:
    """Each label without the words, outside brackets, in which it differs from its family."""
    split = [re.findall(rf"{_BRACKETS}|[^\W_]+|.", label) for label in labels]
    seen: dict[tuple[str, int], set[str]] = {}
    stems = list(map(_stem, labels))
    for stem, parts in zip(stems, split, strict=True):
        for n, part in enumerate(parts):
            seen.setdefault((stem, n), set()).add(part)
    return [
        "".join(p if len(seen[stem, n]) == 1 or p[0] in "([" else " " for n, p in enumerate(parts))
        for stem, parts in zip(stems, split, strict=True)
    ]


def reasons_by_name(names: list[str]) -> list[str]:
    """For each name, why it is no member, or ""."""
    plain = [re.sub(r"[_=\s]+", " ", name.casefold()) for name in names]
    ranks = [_RANKED.search(re.sub(_BRACKETS, "", name)) for name in plain]
    numbers: dict[str, set[float]] = {}
    for found in filter(None, ranks):
        numbers.setdefault(found[1], set()).add(float(found[2]))
    ranked = {letter: _percentiles(own, letter) for letter, own in numbers.items()}
    reasons = []
    for name, text, rank, is_kin in zip(names, plain, ranks, family_of(names), strict=True):
        said = " ".join(without_unit(name))
        if _PERCENTILE.search(text) or (rank and float(rank[2]) in ranked[rank[1]]):
            reasons.append("a percentile")
        elif not is_kin and _TIME.fullmatch(said):
            reasons.append("a time")
        else:
            reasons.append("a statistic" if not is_kin and _STATISTIC.search(said) else "")
    return reasons


def _percentiles(numbers: set[float], letter: str) -> set[float]:
    """p01, p02, p03 count perturbed members; p10, p50, p90 and 10, 50, 90 are percentiles."""
    counting = {n for place, n in enumerate(sorted(numbers), 1) if place >= 0.7 * n}
    counting = counting if len(counting) > 2 or counting == numbers else set()
    is_balanced = numbers == {100 - n for n in numbers} and not any(
        n + 1 in numbers for n in numbers
    )
    return numbers - counting if letter or is_balanced else set()


def reasons_by_value(values: pd.DataFrame, days: pd.PeriodIndex) -> list[str]:
    """For each column, why it is no member, or "". `days` has each row's date."""
    is_kin = np.array(family_of(list(values.columns)))
    cells, summaries = values.to_numpy(), []
    if is_kin.sum() > 2 and len(cells) > 2 and not is_kin.all():
        kin = cells[:, is_kin]
        summaries = [kin.mean(1), kin.sum(1), kin.std(1), kin.std(1, ddof=1)]
        summaries += list(np.quantile(kin, _SHARES, axis=1))
    spans = np.ptp(cells, axis=0)
    is_constant = (spans == 0) & (len(cells) > 2 and np.median(spans) > 0)
    reasons = []
    for n, own in enumerate(cells.T):
        rounding = next((0.51 / 10**k for k in range(6) if np.allclose(own, own.round(k), 0)), 1e-6)
        if not is_kin[n] and len(own) > 2 and _counts_time(own, days):
            reasons.append("a time")
        elif not is_kin[n] and any(np.allclose(own, each, 0, rounding) for each in summaries):
            reasons.append("a statistic")
        else:
            reasons.append("a constant" * bool(not is_kin[n] and is_constant[n]))
    return reasons


def _counts_time(values: np.ndarray, days: pd.PeriodIndex) -> bool:
    """Whether the values are years, months, or a lead in months, days or hours."""
    months, elapsed = days.asfreq("M").asi8, days.asi8 - days.asi8[0]
    leads = [(months - months[0], 1), (elapsed, 31), (24 * elapsed, 24 * 31)]
    return bool(
        any(np.ptp(values - lead) == 0 and 0 <= values[0] <= first for lead, first in leads)
        or np.isin(values - days.year, (-1, 0, 1)).all()
        or any(np.array_equal(values, part) for part in (days.month, days.day, days.day_of_year))
    )
