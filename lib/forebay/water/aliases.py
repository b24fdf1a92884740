"""Public names of `fb.water` whose code lies in later packages."""

from forebay.design.thirds import hardest_third as hardest_third
from forebay.files.scenarios import read_scenarios as read_scenarios
from forebay.inflow.spells import dry_spells as dry_spells
from forebay.planning.bound import yield_bound as yield_bound
from forebay.planning.scenarios import scenario_outcomes as scenario_outcomes
from forebay.planning.stress import stress_test as stress_test
from forebay.planning.yields import critical_drought as critical_drought
from forebay.planning.yields import yield_curves as yield_curves
from forebay.simulation.indicators import good_year as good_year
from forebay.simulation.judge import judge as judge
from forebay.simulation.simulate import missing_from_record as missing_from_record
from forebay.simulation.simulate import recorded_operation as recorded_operation
