"""A clinical examination's grades of strength and passive ranges, as a body's weaknesses and limits."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.schema import TypedFile, checked
from gait_analysis.recording.files.yaml_file import read_yaml
from gait_sim.body import Body

# The share of its strength that a muscle group is taken to have at each grade of the Medical Research Council's scale,
# from 0 to 5. The scale only ranks, so these are a convention.
GRADE_SHARES = (0.01, 0.03, 0.1, 0.3, 0.7, 1.0)


class _ExaminationFile(TypedFile):
    format_version: Annotated[int, Field(ge=1)] = 1
    grades: dict[str, Annotated[float, Field(ge=0, le=5)]] = Field(default_factory=dict)
    range_deg: dict[str, tuple[float, float]] = Field(default_factory=dict)


def examined(body: Body, path: str | Path) -> Body:
    """The `body` with what the examination in the YAML file at `path` found: see docs/person.md.

    A grade of 5 is kept too, as full strength, so that a fit will not explain the gait by that muscle's weakness.

    Raises:
        BadInput: The file cannot be read, or has an unknown name or a wrong value.
    """
    content = read_yaml(Path(path))
    try:
        found = checked(_ExaminationFile, content)
        shares = np.interp(list(found.grades.values()), range(len(GRADE_SHARES)), GRADE_SHARES).round(2).tolist()
        ranges = {joint: (math.radians(low), math.radians(high)) for joint, (low, high) in found.range_deg.items()}
        weak = tuple(zip(found.grades, shares, strict=True))
        return body.with_conditions(replace(body, weak=weak, range_rad=tuple(ranges.items())))
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error
