"""Checks a trial against anatomy, as a whole and frame by frame.

What is plainly mislabelled is repaired, and what no body can do is left out. A warning names the markers or the angle.
"""

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.signals import Mask, dot, known, length, mean_of, median_of, runs, unit
from gait_analysis.lab.landmarks import FOREFOOT, Points
from gait_analysis.lab.remarks import Remarks

_GIRDLES = ("asis", "psis", "crest", "trochanter", "hip", "shoulder")
_FOOT = ("heel", *FOREFOOT, "ankle_lateral", "ankle_medial", "ankle")
_KNEE = ("knee_lateral", "knee_medial", "knee")
_ANKLE = _FOOT[-3:]
# Each landmark of a leg, and those at a nearly fixed distance from it.
_NEIGHBOURS = {
    **dict.fromkeys(_FOOT[:-3], _FOOT),
    **dict.fromkeys(_ANKLE, (*_FOOT, *_KNEE)),
    **dict.fromkeys(_KNEE, (*_KNEE, *_ANKLE, "trochanter", "hip", "asis")),
}
_TOLERANCE_M = 0.05
"""Skin and joints change the distance between such neighbours by less than this."""
_ACROSS_HIP_M = 0.09
"""The hip's motion changes the distance from the knee to the ASIS by less than this."""
_SHORTEST_FAULT_S = 0.03
"""A briefer fault is noise, which the filter removes."""
_MARGIN_S = 0.05
"""The filter spreads a spoilt angle this far in time, so that much is left out on either side."""
# No gait takes an angle beyond these ranges [°], however impaired it is.
_RANGES = {
    "pelvis_tilt": (-35, 55),
    "pelvis_obliquity": (-35, 35),
    "hip_flexion": (-50, 110),
    "hip_adduction": (-50, 45),
    "hip_rotation": (-75, 75),
    "knee_flexion": (-40, 135),
    "knee_varus": (-40, 40),
    "ankle_dorsiflexion": (-80, 55),
}
# An angle that is beyond its range for this share of a trial is wrong throughout.
_MOSTLY_SPOILT = 0.2
_SHANK_TO_THIGH = (0.7, 1.4)
"""Everybody's shank is within these multiples of the thigh's length."""
_SIDE_DIFFERENCE = 0.15
"""A left and a right segment differ in length by less than this share."""
_LARGEST_AXIS_ERROR_RAD = np.radians(15)
"""Careful marker placement sets the knee's axis to within about 10°."""
# A flat foot's heel marker is never this far above its toe marker.
_EQUINUS_RAD = np.radians(17)


def repair_labels(points: Points, t: Array, remarks: Remarks) -> None:
    """Exchange or blank the landmarks in `points` [m] that lie where their labels cannot, at the times `t` [s]."""
    _repair_girdles(points, t, remarks)
    for name in _NEIGHBOURS:
        _repair_leg(points, name, t, remarks)
    _repair_feet(points, remarks)


def _when(mask: Mask, seen: Mask, t: Array) -> str:
    spans = runs(mask)
    if mask.sum() > 0.9 * seen.sum():
        return "throughout"
    return f"from {t[spans[0][0]]:.2f} to {t[spans[0][1] - 1]:.2f} s" + " and later" * (len(spans) > 1)


def _lasts(mask: Mask, t: Array) -> bool:
    return bool(len(t) > 1 and mask.sum() * (t[1] - t[0]) >= _SHORTEST_FAULT_S)


def _label(name: str) -> str:
    return name.upper() if name in ("asis", "psis") else name.replace("_", " ")


def _exchange(points: Points, name: str, mask: Mask, t: Array, remarks: Remarks) -> None:
    left, right = points[f"left_{name}"], points[f"right_{name}"]
    points[f"left_{name}"], points[f"right_{name}"] = (
        np.where(mask[:, None], *pair) for pair in ((right, left), (left, right))
    )
    remarks.warn(
        f"the left and right {_label(name)} labels are exchanged {_when(mask, known(left + right), t)}, and were "
        f"put right"
    )


def _repair_girdles(points: Points, t: Array, remarks: Remarks) -> None:
    """A pair is exchanged where it points against the other pairs, among which the legs count as one."""
    pairs = {name: unit(points.across(name)) for name in _GIRDLES if known(points.across(name)).any()}
    if not pairs:
        return
    legs = [points.across(name) for name in (*_KNEE[::2], *_ANKLE[::2], "heel") if known(points.across(name)).any()]
    for name, own in pairs.items():
        # The legs swing along the walk, so only their mean distance across this pair tells.
        across_legs = [dot(leg, own) for leg in legs]
        leg_vote = np.sign(np.nansum(across_legs, axis=0)) if legs else 0.0
        votes = 1.5 * leg_vote + np.nansum(
            [0 * own[:, 0], *(dot(own, one) for other, one in pairs.items() if other != name)], axis=0
        )
        turned = (votes < 0) & _is_lasting_or_sudden(own, votes < 0)
        if _lasts(turned, t):
            _exchange(points, name, turned, t, remarks)
            pairs[name] = unit(points.across(name))


def _is_lasting_or_sudden(direction: Array, suspect: Mask) -> Mask:
    """Crossed legs make a pair look reversed for a moment.

    A real exchange lasts, or reverses it within a few frames.
    """
    kept, seen = np.zeros(len(suspect), bool), np.flatnonzero(known(direction))
    flips = np.flatnonzero(dot(direction[seen[1:]], direction[seen[:-1]]) < 0) + 1
    for rows in np.split(seen, flips):
        kept[rows] = suspect[rows].mean() > 0.5
    return kept


def _usual_distance(distances: Array) -> float:
    """The middle of the tightest third: of own and crossed distances together, only the true ones are fixed."""
    ordered = np.sort(distances[np.isfinite(distances)])
    count = len(ordered) // 3
    if count < 2:
        return np.nan
    start = int(np.argmin(ordered[count:] - ordered[:-count]))
    return float(ordered[start + count // 2])


def _repair_leg(points: Points, name: str, t: Array, remarks: Remarks) -> None:
    """A landmark strays where it is at the wrong distance from most of its neighbours, and from two at least."""
    strays, fits_other = {}, {}
    for side, other in OTHER_SIDE.items():
        own_off, other_off = [], []
        for neighbour in (one for one in _NEIGHBOURS[name] if one != name and f"{side}_{one}" in points):
            distances = np.array(
                [length(points[f"{one}_{name}"] - points[f"{side}_{neighbour}"]) for one in (side, other)]
            )
            off = np.abs(distances - _usual_distance(distances)) / (
                _ACROSS_HIP_M if neighbour == "asis" else _TOLERANCE_M
            )
            own_off.append(off[0])
            other_off.append(off[1])
        if len(own_off) < 2 or f"{side}_{name}" not in points:
            return
        wrong, compared = (np.array(own_off) > 1).sum(axis=0), np.isfinite(own_off).sum(axis=0)
        strays[side] = (wrong >= 2) & (wrong > compared / 2)
        fits_other[side] = np.nansum(other_off, axis=0) < np.nansum(own_off, axis=0)
    better = fits_other["left"] & fits_other["right"]
    exchanged = np.zeros(len(t), bool)
    for start, end in runs(better):
        exchanged[start:end] = (strays["left"] | strays["right"])[start:end].any()
    if _lasts(exchanged, t):
        _exchange(points, name, exchanged, t, remarks)
    for side in SIDES:
        if _lasts(lost := strays[side] & ~exchanged, t):
            track = points[f"{side}_{name}"]
            points[f"{side}_{name}"] = np.where(lost[:, None], np.nan, track)
            remarks.warn(
                f"the {side} {_label(name)} marker is off its segment {_when(lost, known(track), t)}, and is left "
                f"out there"
            )


def _repair_feet(points: Points, remarks: Remarks) -> None:
    """A heel lies nearer to the ankle than a toe does."""
    for side in SIDES:
        heel, toe = points[f"{side}_heel"], points[f"{side}_toe"]
        ankle = points[f"{side}_ankle" if f"{side}_ankle" in points else f"{side}_ankle_lateral"]
        hips = next((points.across(name) for name in _GIRDLES if known(points.across(name)).any()), None)
        points_back = hips is not None and mean_of(dot(toe - heel, np.cross(hips, [0, 0, 1]))) < 0
        if points_back and median_of(length(heel - ankle)) > median_of(length(toe - ankle)):
            points[f"{side}_heel"], points[f"{side}_toe"] = toe, heel
            remarks.warn(f"the {side} heel and toe labels are exchanged, and were put right")


def check_lengths(points: Points, remarks: Remarks) -> None:
    """Warn of thighs and shanks, between the joint centres in `points` [m], that no person has."""
    lengths = {
        (side, segment): median_of(length(points[f"{side}_{upper}"] - points[f"{side}_{lower}"]))
        for side in SIDES
        for segment, upper, lower in (("thigh", "hip", "knee"), ("shank", "knee", "ankle"))
    }
    for side in SIDES:
        thigh, shank = lengths[side, "thigh"], lengths[side, "shank"]
        if shank < _SHANK_TO_THIGH[0] * thigh or shank > _SHANK_TO_THIGH[1] * thigh:
            remarks.warn(f"the {side} thigh is {thigh:.2f} m and its shank {shank:.2f} m long; check the knee's marker")
    for segment in ("thigh", "shank"):
        left, right = lengths["left", segment], lengths["right", segment]
        if abs(left - right) > _SIDE_DIFFERENCE * max(left, right):
            remarks.warn(f"the left {segment} is {left:.2f} m and the right {right:.2f} m long; check their markers")


def check_knee_axes(angles: dict[str, Array], remarks: Remarks) -> None:
    """Warn of a knee whose varus follows its flexion, which shows that its markers turn the axis about the thigh.

    If the axis is turned by ε, then sin(varus) changes by sin(ε) sin(flexion), and the hip's rotation is off by ε.
    """
    for side in SIDES:
        pair = [angles.get(f"{side}_knee_{name}") for name in ("flexion", "varus")]
        if pair[0] is None or pair[1] is None:
            continue
        flexion, varus = np.sin(np.array(pair)[:, known(pair[0] + pair[1])])
        if len(flexion) and np.ptp(flexion) > 0.5:
            error = np.arcsin(np.clip(np.polyfit(flexion, varus, 1)[0], -1, 1))
            if abs(error) > _LARGEST_AXIS_ERROR_RAD:
                remarks.warn(
                    f"the {side} knee's varus follows its flexion, as if its markers turned the axis by "
                    f"{abs(np.degrees(error)):.0f}°; that hip's rotation is off by about as much, and the knee's "
                    "angles are affected too"
                )


def sole_pitch(side: str, pitch_rad: float, remarks: Remarks) -> float:
    """The pitch of the foot's markers that counts as a flat sole, given that in standing or in mid-stance."""
    if not pitch_rad < -_EQUINUS_RAD:
        return pitch_rad
    remarks.warn(
        f"the {side} heel never comes down, as in toe walking, so the ankle's zero is not known: "
        "its heel and toe markers are taken to be equally high above the sole"
    )
    return 0.0


def within_ranges(angles: dict[str, Array], t: Array, remarks: Remarks) -> dict[str, Array]:
    """`angles` [rad] without the stretches in which one of the same leg, or of the pelvis, is beyond a joint's range.

    The markers that spoil one angle spoil its neighbours too, which may still look plausible.
    """
    spoilt, margin = {side: np.zeros(len(t), bool) for side in SIDES}, round(_MARGIN_S / (t[1] - t[0]))
    for name, values in angles.items():
        side, _, angle = name.partition("_")
        low, high = np.radians(_RANGES.get(angle, (-np.inf, np.inf)))
        if (beyond := (values < low) | (values > high)).any():
            beyond |= beyond.sum() > _MOSTLY_SPOILT * known(values).sum()
            whose = "both legs'" if angle.startswith("pelvis") else "that leg's"
            remarks.warn(
                f"the {name.replace('_', ' ')} is beyond any joint's range {_when(beyond, known(values), t)}, so "
                f"{whose} angles and moments are left out there; check the labels"
            )
            for one in SIDES if angle.startswith("pelvis") else (side,):
                spoilt[one] |= np.convolve(beyond, np.ones(2 * margin + 1))[margin : margin + len(t)] > 0
    kept = {name: np.where(spoilt[name.partition("_")[0]], np.nan, values) for name, values in angles.items()}
    return {name: values for name, values in kept.items() if known(values).any()}
