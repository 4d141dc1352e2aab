"""What the name of a column, file or topic says: quantity, axis, unit and placement."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.recording.channel import ACCELERATION, GRAVITY_ONLY, GYROSCOPE, LINEAR, MAGNETOMETER
from gait_analysis.recording.units import kind_of_unit

_QUANTITIES = {
    GRAVITY_ONLY: r"grav(ity|itational|itation|edad|ite)?|schwerkraft",
    GYROSCOPE: r"g[yi]r(o(s[ck]o?p[a-z]*|meter|s)?)?|gy|ang(ular)?(vel(ocity)?|rate|speed)|omega|rot(ation)?rate"
    r"|drehrate|winkelgeschwindigkeit",
    ACCELERATION: r"acc(el?|l)?|ac{1,2}el+er[a-z]*|beschleunigung(ssensor)?|gf|gforce",
    MAGNETOMETER: r"mag(n|net[a-z]*)?|compass",
}
_LETTERS = {"a": ACCELERATION, "g": GYROSCOPE, "w": GYROSCOPE, "m": MAGNETOMETER, "b": MAGNETOMETER}
_LETTERS |= {"ac": ACCELERATION, "as": GYROSCOPE, "h": MAGNETOMETER}
_ANY_QUANTITY = "|".join(_QUANTITIES.values()).replace("(", "(?:")
_GLUED = (
    re.compile(rf"(lin|linear|user|free|total|raw|left|right|[lr])?({_ANY_QUANTITY})([xyz])"),
    re.compile(rf"(lin|linear|user|free|total|raw)({_ANY_QUANTITY})"),
    re.compile(rf"([xyz])({_ANY_QUANTITY}|axis|out)"),
    re.compile(r"([agwmb])([xyz])"),
    re.compile(r"(left|right|[lr])(foot|shoe|shank|tibia|thigh|ankle)"),
)
_PHRASES = re.compile(
    r"\b(ang(ular)? (vel(ocity)?|rate|speed)|rot(ation)? rate|g force|(lower|upper|low) (leg|back)|high g|l 5"
    r"|time stamp|low noise|wide range|without g|with g)\b"
)
_WITHOUT_GRAVITY = {"lin", "linear", "lineare", "lineal", "lineaire", "user", "body", "withoutg", "free"}
_RANKS = {"total": -1, "ln": 1, "lownoise": 1, "highg": 1, "uncalibrated": 2, "uncal": 2, "raw": 2}
_NOT_A_READING = re.compile(
    r"bias|cov(ariance)?|std|var(iance)?|offset|drift|accuracy|earth|world|global|jerk|angle|quat(ernion)?"
    r"|orientation|euler|pos(ition)?|inc"
)
_FILLER = re.compile(
    r"axis|out|field|data|cal(ibrated)?|wr|widerange|withg|inertial|and|imu|sensors?|sample|values?|motion|rotation"
    r"|type|msg|vector|including"
)

_SIDES = {
    "left": r"l|lt|left|links?|linker|gauche|izq(uierd[oa])?",
    "right": r"r|rt|right|rechts?|rechter|droite?|derech[oa]",
}
_SEGMENTS = {
    "foot": r"foot|shoe|heel|instep|fuss|pied|pie",
    "shank": r"shank|tibia|shin|calf|ankle|lowerleg|unterschenkel",
    "thigh": r"thigh|femur|upperleg|oberschenkel|cuisse",
    "waist": r"waist|pelvis|lumbar|sacrum|low(er)?back|l5|belt",
    "hand": r"hand|handheld",
    "pocket": r"pocket",
}
_ABBREVIATIONS = {"lf": ("left", "foot"), "rf": ("right", "foot")}


@dataclass(frozen=True)
class Meaning:
    """A name taken apart. `rest` holds the words that say neither quantity nor axis, and so may name the sensor."""

    kind: str
    axis: str
    rank: int
    rest: tuple[str, ...]
    is_reading: bool


@lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """The lower-case words and numbers of a name, such as (left, acc, x) for `LeftAccX` or `left_accx`."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:300]) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", re.sub(r"\bgF(?=[xyz])", "gf ", plain))
    spaced = " ".join(re.findall(r"[^\W\d_]+|\d+", plain.casefold()))
    found: list[str] = []
    for word in _PHRASES.sub(lambda phrase: phrase[0].replace(" ", ""), spaced).split():
        glued = next(filter(None, (pattern.fullmatch(word) for pattern in _GLUED)), None)
        found += filter(None, glued.groups()) if glued else [word]
    return tuple(found)


def split_unit(name: str) -> tuple[str, str]:
    """A column's name without its unit, and the unit: `Acc X (m/s²)`, `acc_x_g`, `time/ms`."""
    name = name[:300].replace("（", "(").replace("）", ")")
    bracket = re.fullmatch(r"(.*?)\s*[(\[{<](.+)[)\]}>]", name)
    if bracket and not re.fullmatch(r"[xyzXYZ0-3]", bracket[2]):
        return bracket[1], bracket[2]
    for cut in re.finditer(r"[ _/,.-]+(in )?|(?<=[a-z])(?=[A-Z])", name):
        start, ending = name[: cut.start()], name[cut.end() :]
        if start and kind_of_unit(ending) and ending.lower() not in ("t", "d", "h", "min"):
            return start, ending
    return name, ""


@lru_cache(maxsize=8192)
def meaning(name: str, letters: bool = False) -> Meaning:
    """With `letters`, as for columns, `a`, `g` and the like stand for quantities too."""
    own = list(words(name))
    axes = [word for word in own if word in ("x", "y", "z")]
    kinds = {word: kind for word in own for kind, pattern in _QUANTITIES.items() if re.fullmatch(pattern, word)}
    if not kinds and letters:
        # Elsewhere than first or next to the axis, a letter is more likely part of a serial number.
        kinds = {word: _LETTERS[word] for word in [word for word in own[:1] + own[-2:] if word in _LETTERS][-1:]}
    named = set(kinds.values())
    # "Gravitational acceleration" is gravity, but "acc_gyro.csv" is no one quantity.
    kind = GRAVITY_ONLY if named == {GRAVITY_ONLY, ACCELERATION} else named.pop() if len(named) == 1 else ""
    if kind == GRAVITY_ONLY and "including" in own:
        kind = ACCELERATION
    elif kind == ACCELERATION and _WITHOUT_GRAVITY & set(own):
        kind = LINEAR
    axis = axes[-1] if axes else own[-1] if kind and own[-1] in ("0", "1", "2", "3") else ""
    if axis:
        del own[len(own) - 1 - own[::-1].index(axis)]
    said = {*kinds, *_WITHOUT_GRAVITY, *_RANKS}
    is_reading = not any(map(_NOT_A_READING.fullmatch, own)) and not ("angular" in own and kind == ACCELERATION)
    rank = sum(_RANKS.get(word, 0) for word in own)
    rest = tuple(word for word in own if word not in said and not _FILLER.fullmatch(word))
    return Meaning(kind, axis, rank, rest, is_reading)


def placement_in(name: Sequence[str]) -> str | None:
    """The one placement that these words name."""
    name = [part for word in name for part in _ABBREVIATIONS.get(word, (word,))]

    def named(patterns: dict[str, str]) -> list[str]:
        return [key for key, pattern in patterns.items() if any(re.fullmatch(pattern, word) for word in name)]

    sides, segments = named(_SIDES), named(_SEGMENTS)
    if len(segments) != 1 or len(sides) > 1:
        return None
    return next((one for one in ("_".join(sides + segments), segments[0]) if one in PLACEMENTS), None)
