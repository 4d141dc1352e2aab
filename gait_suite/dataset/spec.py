"""A data set's specification: seeded people, each of whom walks every combination of a grid."""

import itertools
import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, FiniteFloat

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.schema import Entries, TypedFile, checked, one_or_more, only_known
from gait_analysis.recording.files.yaml_file import read_yaml
from gait_sim.body.as_text import TEXTS
from gait_sim.device import read_device
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS
from gait_suite.dataset.case import TEXT_VARIABLES, VARIABLES, Case

SPEC_VERSION = 1
MOST_CASES = 100_000
_RESERVED = ("case", "path", "subject", "seed", "error")
# A normal distribution is cut at 2.5 standard deviations, so that no draw is a giant.
_TAIL = NormalDist().cdf(-2.5)
Value = float | str | None
_Variables = Annotated[dict[str, object], AfterValidator(lambda entries: only_known(entries, VARIABLES))]


@dataclass(frozen=True)
class Variable:
    """A distribution; a constant is a choice of one."""

    kind: str
    parameters: Sequence[Value]

    def at(self, share: float) -> Value:
        """The quantile for a share from 0 to 1."""
        if self.kind == "choice":
            return self.parameters[int(share * len(self.parameters))]
        first, second = (number for number in self.parameters if isinstance(number, float))
        if self.kind == "uniform":
            return round(first + share * (second - first), 6)
        return round(first + second * NormalDist().inv_cdf(_TAIL + share * (1 - 2 * _TAIL)), 6)


Variables = Mapping[str, Variable]


@dataclass(frozen=True)
class Level:
    """One entry of a grid's factor. `label` is empty where the factor is itself a variable."""

    factor: str
    label: str
    variables: Variables


@dataclass(frozen=True)
class Spec:
    """Iterates over its cases. `person` is drawn once for each person, and `walk` and the levels for each case."""

    seed: int
    people: int
    placements: tuple[str, ...]
    person: Variables
    walk: Variables
    grid: Sequence[Sequence[Level]]

    @property
    def factors(self) -> list[str]:
        return [levels[0].factor for levels in self.grid]

    def __len__(self) -> int:
        return self.people * math.prod(map(len, self.grid))

    def __iter__(self) -> Iterator[Case]:
        combinations = list(itertools.product(*self.grid))
        for number in range(len(self)):
            person, combination = divmod(number, len(combinations))
            levels = combinations[combination]
            walk = {**self.walk, **{name: one for level in levels for name, one in level.variables.items()}}
            values = self._draw(self.person, person, 0) | self._draw(walk, person, 1 + combination)
            labels = {"subject": f"person_{person:03d}", **{one.factor: one.label for one in levels if one.label}}
            given = {name: value for name, value in values.items() if value is not None}
            yield Case(f"{number:05d}", labels, given, self.placements, self._random("", person, combination) >> 1)

    def _draw(self, variables: Variables, *key: int) -> dict[str, Value]:
        return {name: variable.at(self._random(name, *key) / 2**32) for name, variable in variables.items()}

    def _random(self, name: str, *key: int) -> int:
        """32 bits that depend on nothing else, so that more people or variables leave the others as they were."""
        return int(np.random.SeedSequence([self.seed, zlib.crc32(name.encode()), *key]).generate_state(1)[0])


def read_spec(path: str | Path) -> Spec:
    """Read the YAML specification at `path` (see docs/datasets.md), and check every case of it.

    Returns:
        The specification, which iterates over its cases and is what `build_dataset` takes.

    Raises:
        BadInput: The message names the entry or the case, and the cause.
    """
    content = read_yaml(Path(path))
    try:
        spec = _spec(checked(_SpecFile, content))
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error
    for case in spec:
        try:
            case.check()
        except BadInput as error:
            raise BadInput(f"{path}, case {case.name}: {error}") from error
    return spec


class _Distribution(Entries):
    uniform: tuple[float, float] | None = None
    normal: tuple[float, float] | None = None
    choice: Annotated[list[object], Field(min_length=1)] | None = None


class _SpecFile(TypedFile):
    NEWEST = SPEC_VERSION
    format_version: Annotated[int, Field(ge=1)] = 1
    seed: Annotated[int, Field(ge=0, le=2**63)] = 0
    people: Annotated[int, Field(ge=1, le=MOST_CASES)] = 1
    placements: Annotated[tuple[str, ...], BeforeValidator(one_or_more)] = tuple(DEFAULT_PLACEMENTS)
    person: dict[str, object] = {}
    walk: dict[str, object] = {}
    grid: dict[str, object] = {}


def _spec(file: _SpecFile) -> Spec:
    spec = Spec(
        file.seed,
        file.people,
        file.placements,
        _variables("person", file.person),
        _variables("walk", file.walk),
        [_factor(name, levels) for name, levels in file.grid.items()],
    )
    if (count := spec.people * math.prod(map(len, spec.grid))) > MOST_CASES:
        raise BadInput(f"it has {count} cases, and a data set may have {MOST_CASES}")
    factors = ({name for level in levels for name in level.variables} for levels in spec.grid)
    for one, other in itertools.combinations([set(spec.person), set(spec.walk), *factors], 2):
        if twice := sorted(one & other):
            raise BadInput(f"{', '.join(twice)} is given in two places")
    return spec


def _factor(name: str, levels: object) -> list[Level]:
    if name in VARIABLES and isinstance(levels, list) and levels:
        return [Level(name, "", {name: _variable(name, level)}) for level in levels]
    if name not in (*VARIABLES, *_RESERVED) and not name.startswith("true_") and isinstance(levels, dict) and levels:
        return [Level(name, label, _variables(f"grid.{name}.{label}", level)) for label, level in levels.items()]
    checked(_Variables, {name: levels}, "grid")
    raise BadInput(f"grid: {name} must be a list of values")


def _variables(where: str, content: object) -> Variables:
    return {name: _variable(name, value) for name, value in checked(_Variables, content or {}, where).items()}


def _variable(name: str, content: object) -> Variable:
    if isinstance(content, list):
        raise BadInput(f"{name} is a list: move it under grid, or write {{choice: [...]}}")
    if not isinstance(content, dict):
        return Variable("choice", [_value(name, content)])
    given = [(kind, listed) for kind, listed in checked(_Distribution, content, name) if listed]
    if len(given) != 1 or (name in TEXT_VARIABLES and given[0][0] != "choice"):
        raise BadInput(f"{name} needs {'a choice' if name in TEXT_VARIABLES else 'one of uniform, normal, choice'}")
    return Variable(given[0][0], [_value(name, item) for item in given[0][1]])


def _value(name: str, value: object) -> Value:
    """None leaves a variable at its default."""
    if value is None or (name in ("prosthesis", *TEXTS) and value == "none"):
        return None
    if name == "device":
        return json.dumps(read_device(checked(str, value, name)).to_dict())
    return checked(str if name in TEXT_VARIABLES else FiniteFloat, value, name)
