"""Keeps apart the people of a file, such as a patient and a helper, by the names that their labels carry."""

from dataclasses import replace

import numpy as np

from gait_analysis.core.signals import length, median_of
from gait_analysis.errors import BadInput
from gait_analysis.lab.labels import Subject, subjects_in
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.lab import Markers, Trial

# A label's prefix names a person only if this many landmarks share it.
_FEWEST_LANDMARKS = 4
# Nearer than this, a second set of labels is a filtered or modelled copy of the first.
_APART_M = 0.2


def only_subject(trial: Trial, name: str | None) -> Trial:
    """The trial with the markers of that subject alone; unchanged if no label carries the name."""
    markers = trial.markers
    if markers is None or (subject := _named(markers, name)) is None:
        return trial
    kept = [index for index, label in enumerate(markers.names) if subject.owns(label)]
    return replace(trial, markers=Markers(markers.t, tuple(markers.names[i] for i in kept), markers.positions[:, kept]))


def require_one_person(trial: Trial, name: str | None = None) -> None:
    """Raises `BadInput` if the markers are those of several people, or not of the one who is named."""
    if (markers := trial.markers) is None:
        return
    people = {one: found for one, found in subjects_in(tuple(markers.names)).items() if len(found) >= _FEWEST_LANDMARKS}
    source, names = trial.files[0] if trial.files else "the trial", listed([one.name for one in people])
    if name is not None and _named(markers, name) is None:
        raise BadInput(f"{source} has no subject {name!r}; its labels name {names or 'none'}")
    first, *others = [*people.values()] or [{}]
    for other in others:
        pairs = [(first[landmark], other[landmark]) for landmark in first.keys() & other.keys()]
        apart = [median_of(length(markers.positions[:, a] - markers.positions[:, b])) for a, b in pairs]
        if median_of(np.array(apart)) > _APART_M:
            raise BadInput(f"{source} holds the markers of several people ({names}); choose one with --subject")


def _named(markers: Markers, name: str | None) -> Subject | None:
    return next(
        (one for one in subjects_in(tuple(markers.names)) if name and one.name.casefold() == name.casefold()), None
    )
