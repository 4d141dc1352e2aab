"""A model of one person, from her measured walk: see docs/person.md."""

from gait_sim.person.examination import examined
from gait_sim.person.file import read_person, write_person
from gait_sim.person.fitting import PersonFit, fit_person
from gait_sim.person.walk import MeasuredWalk

__all__ = ["MeasuredWalk", "PersonFit", "examined", "fit_person", "read_person", "write_person"]
