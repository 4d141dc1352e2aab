"""A model of one person, from her measured walk: see docs/person.md."""

from typing import TYPE_CHECKING

from gait_analysis.lazy import imported_on_use
from gait_sim.person.examination import examined
from gait_sim.person.file import read_person, write_person

if TYPE_CHECKING:
    from gait_sim.person.fitting import PersonFit, fit_person
    from gait_sim.person.walk import MeasuredWalk

__all__ = ["MeasuredWalk", "PersonFit", "examined", "fit_person", "read_person", "write_person"]

# Fitting needs the optimiser, which a device's computer lacks, and that computer must still read a person.
__getattr__ = imported_on_use(__name__, __all__, "walk", "fitting")
