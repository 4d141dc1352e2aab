"""Compares a measure over the conditions of a study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed
from gait_analysis.symmetry.anova import repeated_anova, tukey
from gait_suite.study.groups import games_howell, group_anova
from gait_suite.study.observations import SUBJECT, VALUE

# A column with more values is more likely a measure than a factor.
_MOST_LEVELS = 12
# statsmodels builds a dense design matrix, whose size grows with the square of this.
_MOST_CELLS = 5000


@dataclass(frozen=True)
class StudyStatistics:
    """The statistics of a study.

    Attributes:
        levels: Of each factor, in the order in which they first appear.
        values: Means over repeats, with an axis of subjects and one for each factor. NaN in others' groups.
        anova: The table of `repeated_anova`, or with groups that of `group_anova`.
        per_level: The same for each factor at each level of the other, which is the column `at`.
        pairs: The table of `tukey` for each `factor`, or for groups of `games_howell`, over the means of the other.
        groups: The factors of which each subject has one level.
    """

    levels: Mapping[str, Sequence[str]]
    values: Array
    anova: pd.DataFrame
    per_level: pd.DataFrame
    pairs: pd.DataFrame
    warnings: Sequence[str]
    groups: Sequence[str] = ()

    def by_level(self, factor: str) -> Array:
        """Each subject's mean at each level of `factor`."""
        return _by_level(self.values, list(self.levels).index(factor) + 1)


def compare(observations: pd.DataFrame, factors: Sequence[str]) -> StudyStatistics:
    """Subjects who lack a repeated measure are left out, with a warning.

    Raises:
        BadInput: A factor has too few or too many levels, or fewer than two subjects of a group have every condition.
    """
    subjects, levels = observations[SUBJECT].unique(), {name: list(observations[name].unique()) for name in factors}
    for name, own in levels.items():
        if not 2 <= len(own) <= _MOST_LEVELS:
            raise BadInput(f"a factor needs 2 to {_MOST_LEVELS} levels, and {name} has {len(own)}: {listed(own)}")
    groups = [name for name in factors if observations.groupby(SUBJECT)[name].nunique().max() == 1]
    repeats = math.prod(len(own) for name, own in levels.items() if name not in groups)
    if len(subjects) * repeats > _MOST_CELLS:
        raise BadInput(f"subjects × conditions is {len(subjects) * repeats}, and a study takes {_MOST_CELLS}")
    cells = pd.MultiIndex.from_product([subjects, *levels.values()], names=[SUBJECT, *factors])
    means = observations.groupby([SUBJECT, *factors])[VALUE].mean().reindex(cells)
    values = means.to_numpy().reshape(len(subjects), *map(len, levels.values()))
    complete = np.isfinite(values).reshape(len(subjects), -1).sum(axis=1) == repeats
    warnings, lacking = [], ""
    if not complete.all():
        due = cells.droplevel([name for name in factors if name not in groups])
        own = pd.MultiIndex.from_frame(observations[[SUBJECT, *groups]]) if groups else subjects
        subject, *condition = cells[~np.isfinite(means.to_numpy()) & due.isin(own)][0]
        lacking = f"{listed(list(subjects[~complete]))} lack a value ({subject} for {', '.join(condition)})"
        warnings.append(f"left out: {lacking}")
    values = values[complete]
    if (sizes := np.isfinite(values).sum(axis=0)).min() < 2:
        smallest = dict(zip(factors, np.unravel_index(sizes.argmin(), sizes.shape), strict=True))
        where = "".join(f" of {name} {levels[name][smallest[name]]}" for name in groups)
        raise BadInput(f"fewer than two subjects{where} have every condition" + f": {lacking}" * bool(lacking))

    def anova(part: Array, names: Sequence[str]) -> pd.DataFrame:
        part = part[np.isfinite(part).reshape(len(part), -1).any(axis=1)]
        return group_anova(part, names, groups) if set(names) & set(groups) else repeated_anova(part, names)

    effects = anova(values, factors)
    if effects.f.isna().any():
        warnings.append("an effect is the same in every subject, so it has no F and no p")
    per_level = [
        anova(np.moveaxis(values, axis, 1)[:, :, index], [name]).assign(at=f"{other} {level}")
        for axis, name in enumerate(factors, 1)
        for other in factors
        if other != name
        for index, level in enumerate(levels[other])
    ]
    pairs = [
        (games_howell if name in groups else tukey)(_by_level(values, axis), levels[name]).assign(factor=name)
        for axis, name in enumerate(factors, 1)
    ]
    tests = pd.concat(per_level) if per_level else pd.DataFrame()
    return StudyStatistics(levels, values, effects, tests, pd.concat(pairs), warnings, groups)


def _by_level(values: Array, axis: int) -> Array:
    """Each subject's mean at each level along `axis`; NaN in the groups of others."""
    by_level = np.moveaxis(values, axis, 1).reshape(len(values), values.shape[axis], -1)
    return np.ma.masked_invalid(by_level).mean(axis=2).filled(np.nan)
