"""Public names of `fb.rules` whose code lies in other packages."""

from forebay.design.choice import Contest as Contest
from forebay.design.papers import demand_rule as demand_rule
from forebay.design.papers import fit_paper_rule as fit_paper_rule
from forebay.design.papers import on_expected_inflow as on_expected_inflow
from forebay.design.printing import as_printed as as_printed
from forebay.design.printing import can_be_followed as can_be_followed
from forebay.files.cases.rule import with_rule as with_rule
from forebay.files.results.stages import as_stages as as_stages
from forebay.inflow.recent import recent_inflow as recent_inflow
from forebay.report.gains import gains_in_words as gains_in_words
from forebay.report.gains import gains_table as gains_table
from forebay.report.gains import once_in as once_in
from forebay.report.gains import prices as prices
