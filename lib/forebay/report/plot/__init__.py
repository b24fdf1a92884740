"""Plots. Each function takes and returns axes; a topic's module loads on first use."""

import lazy_loader

from forebay.report.style import mark, panels

__getattr__, _, _lazy_names = lazy_loader.attach(
    __name__,
    submod_attrs={
        "comparisons": [
            "bands",
            "bars",
            "every_run",
            "lag_grid",
            "lines",
            "scenario_grids",
            "strips",
        ],
        "contest": ["by_year", "against_baseline"],
        "droughts": ["drawdown", "driest_spells", "record"],
        "planning": ["fan", "storage_yield", "stress_map"],
        "trade_offs": ["cuts", "rule_front", "worst_drought"],
        "fronts": ["front", "rank_agreement"],
        "memberships": ["release_curves", "release_map", "triangles"],
        "operations": ["operation", "seasonal_range", "seasons", "trace"],
        "widgets": ["explore"],
    },
)
__all__ = ["mark", "panels", *_lazy_names]
