from .aliases import as_printed as as_printed
from .aliases import can_be_followed as can_be_followed
from .aliases import demand_rule as demand_rule
from .aliases import fit_paper_rule as fit_paper_rule
from .aliases import on_expected_inflow as on_expected_inflow
from .aliases import recent_inflow as recent_inflow
from .curves import RuleCurves as RuleCurves
from .tables import HedgingTable as HedgingTable
