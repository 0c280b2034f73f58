"""Computing a design that no cache holds."""

from collections.abc import Callable

from polarcoord.common.scenario.model import Scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.model import Design
from polarcoord.construction.planning import design_for, pose
from polarcoord.construction.room import check_room

_SLOW_N = 2**17


def compute_design(scenario: Scenario, settings: Settings, notify: Callable[[str], None]) -> Design:
    if settings.n >= _SLOW_N:
        notify(f"Finding the entropies at n = {settings.n}. The design is kept for next time.")
    problem = pose(scenario, settings)
    if settings.list_size > 1:
        notify("Measuring the list decoder's error rate. The design is kept for next time.")
    design = design_for(problem)
    check_room(problem, design.plan)
    return design
