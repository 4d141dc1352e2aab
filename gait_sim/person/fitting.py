"""From a measured walk to a model of the person: her size, the impairments that explain her gait, and her habit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gait_analysis.conventions import SIDES
from gait_analysis.core.strides import CADENCE_AT_1_HZ
from gait_analysis.errors import NotReached
from gait_analysis.progress import report_progress
from gait_sim.body import Body
from gait_sim.body.anthropometry import segments_of
from gait_sim.body.habit import LEG_JOINTS
from gait_sim.body.prosthesis import joint_springs
from gait_sim.body.strength import usual_mass_kg
from gait_sim.body.subject import SEGMENT_SHARE_RANGE
from gait_sim.person.explanation import Finding, explain
from gait_sim.person.walk import MeasuredWalk, mean_cycle
from gait_sim.plan import Plan
from gait_sim.predict import Prediction, Request, measure, predict
from gait_sim.predict.measures import cautions
from gait_sim.predict.personal import landing_as, track, zeros_of
from gait_sim.predict.request import CADENCE_RANGE_STEPS_MIN
from gait_sim.predict.stride import PHASES, StrideCurves, cycle_moments

_DOUBTED_RAD = math.radians(3)
"""A tracked stride is doubted if any joint's shape is off by more than this."""
_REFUSED_RAD = math.radians(4)
"""It is refused if the mean over the joints is above this."""
_HEEL_STRIKE_RAD = math.radians(6)
"""A foot whose toes point up by less than this at contact may have landed on its forefoot."""
_FLAT_PHASE = 0.2
"""That angle is counted from the foot's pitch at this share of the stride, when it lies flat."""
_ON_THE_TOES_RAD = math.radians(-8)
"""A foot may never lie flat if its ankle's mean angle in stance is below this."""
# A measured angle may pass a stated range by this much through the errors of both [rad].
_BEYOND_A_RANGE_RAD = math.radians(5)
# A prosthetic ankle's stiffness is changed by at most this factor from the generic one.
_MOST_STIFFNESS_FACTOR = 2.5


@dataclass(frozen=True)
class PersonFit:
    """A model of one person, and how it came about.

    Attributes:
        body: With her size, impairments and habit. It is what `write_person` stores, and any `Request` takes.
        tracked: The stride nearest her measured one that obeys the laws of motion.
        generic: The stride of a body of her size, with any prosthesis but no impairment, at her speed.
        measured: Her mean stride. Each angle is shifted by its `zeros`.
        zeros: By how much each measured angle lay above the tracked one for the same posture [rad].
        findings: The impairments that were added to explain her gait. They are no diagnosis.
        unseen: Impairments that would hardly change this walk, and so can neither be found nor ruled out.
        moment_errors: The RMS difference between the tracked and the measured moments [N·m/kg], where there are any.
        warnings: Why the model deserves less trust than usual.
    """

    body: Body
    tracked: Plan
    generic: Plan
    measured: StrideCurves
    zeros: Mapping[str, float]
    findings: tuple[Finding, ...]
    unseen: tuple[str, ...]
    moment_errors: Mapping[str, float]
    warnings: tuple[str, ...]


def fit_person(walk: MeasuredWalk, known: Body | None = None) -> PersonFit:
    """Fit a model to a person's `walk`.

    Args:
        walk: From `walk_of_trials` or `walk_of_a_wearer`. Its height, mass and lengths size the body.
        known: What else is known of her, such as her sex, a prosthesis, or impairments that an examination found.
            These are kept as they are.

    Raises:
        NotReached: The walk is too short, too irregular, or too far from anything that the model can do.
    """
    measured = walk.mean_stride()
    body, warnings = sized(known or Body(), walk)
    cadence = CADENCE_AT_1_HZ / measured.duration_s
    if not CADENCE_RANGE_STEPS_MIN[0] <= cadence <= CADENCE_RANGE_STEPS_MIN[1]:
        raise NotReached(f"the walk's cadence of {cadence:.0f} steps a minute is outside the model's")
    try:
        generic = predict(Request(replace(body, weak=(), stiff_nm_rad=(), range_rad=()), measured.speed_m_s))
        body = _with_prosthetic_ankles(body, measured, generic.plan)
        explanation = explain(measured, Request(body, measured.speed_m_s, cadence_steps_min=cadence))
        report_progress("tracking the walk", 0.0)
        explained = explanation.prediction
        request = Request(explained.plan.body, measured.speed_m_s)
        ways = [explained.footfalls, landing_as(explained.footfalls, _landings(measured))]
        tracked = track(request, measured, ways, explained, measured=True)
        report_progress("tracking the walk", 0.5)
        model = generic if request == generic.request else predict(request)
    except NotReached as failure:
        raise NotReached(f"the walk is too far from what the model can do: {failure}") from failure
    zeros = zeros_of(tracked)
    warnings += _beyond_the_examination(measured, body)
    measured = replace(measured, angles={joint: angles - zeros[joint] for joint, angles in measured.angles.items()})
    habit = measured.habit_beside(StrideCurves.of(model.plan), tuple(one.landing for one in tracked.footfalls))
    warnings += [*walk.warnings, *walk.doubts(), *_doubts(measured, tracked)]
    return PersonFit(
        replace(request.body, habit=habit),
        tracked.plan,
        generic.plan,
        measured,
        zeros,
        explanation.findings,
        explanation.unchanged,
        {joint: moment_error(tracked.plan, joint, mean_cycle(cycles)) for joint, cycles in walk.moments.items()},
        tuple(warnings),
    )


def sized(body: Body, walk: MeasuredWalk) -> tuple[Body, list[str]]:
    """The `body` with the `walk`'s height, mass and lengths, and a warning for each that had to be assumed."""
    height, mass, warnings = walk.height_m, walk.mass_kg, []
    lengths = {"thigh_m": walk.thigh_m, "shank_m": walk.shank_m}
    if not math.isfinite(height):
        usual = segments_of(Body(sex=body.sex))
        height = Body.height_m * (walk.thigh_m + walk.shank_m) / (usual["thigh"].length + usual["shank"].length)
        source = "from the legs' length" if math.isfinite(height) else "as nothing tells it"
        height = height if math.isfinite(height) else Body.height_m
        warnings.append(f"the height is taken as {height:.2f} m, {source}; give the true one")
    if not math.isfinite(mass):
        mass = usual_mass_kg(height)
        warnings.append(f"the mass is taken as {mass:.0f} kg, as nothing tells it; give the true one")
    for name, length in lengths.items():
        if not SEGMENT_SHARE_RANGE[0] < length / height < SEGMENT_SHARE_RANGE[1] and math.isfinite(length):
            raise NotReached(
                f"the measured {name.removesuffix('_m')} of {length:.2f} m does not suit a height of {height:.2f} m"
            )
    thigh, shank = (round(length, 3) if math.isfinite(length) else None for length in lengths.values())
    return replace(body, height_m=round(height, 3), mass_kg=round(mass, 1), thigh_m=thigh, shank_m=shank), warnings


def moment_error(plan: Plan, joint: str, moments: np.ndarray) -> float:
    """The RMS difference [N·m/kg] between the `plan`'s moment at a `joint` and a cycle of measured `moments`."""
    return float(np.sqrt(np.nanmean((cycle_moments(plan, joint) - moments[: len(PHASES)]) ** 2)))


def _with_prosthetic_ankles(body: Body, measured: StrideCurves, generic: Plan) -> Body:
    """Under much the same moment a spring bends in inverse proportion to its stiffness."""
    parts, model = dict(body.prosthesis_parts), StrideCurves.of(generic)
    for side in body.amputations:
        joint = f"{side}_ankle_dorsiflexion"
        if joint in measured.angles and joint not in body.motors and not (body.device and body.device.replaces):
            factor = model.angles[joint].std() / max(measured.angles[joint].std(), np.finfo(float).eps)
            factor = np.clip(factor, 1 / _MOST_STIFFNESS_FACTOR, _MOST_STIFFNESS_FACTOR)
            parts.setdefault(f"{side}_ankle_stiffness", float(round(factor * joint_springs(body)[joint].stiffness)))
    return replace(body, prosthesis_parts=tuple(parts.items()))


def _beyond_the_examination(measured: StrideCurves, known: Body) -> list[str]:
    """A warning for each stated range that the measured walk exceeds. The hip's measured zero is too unsure to tell."""
    warnings = []
    for joint, (low, high) in known.range_rad:
        if joint in measured.angles and "hip" not in joint:
            angles = measured.angles[joint]
            if (beyond := max(low - angles.min(), angles.max() - high)) > _BEYOND_A_RANGE_RAD:
                warnings.append(
                    f"the measured {joint} goes {math.degrees(beyond):.0f}° beyond its stated range. The model keeps "
                    "the range, and so cannot stand as she does; body weight often bends a joint further than a hand"
                )
    return warnings


def _landings(stride: StrideCurves) -> tuple[str, ...]:
    """How each foot seems to land, from the foot's pitch: the hip's angle, less the knee's, plus the ankle's."""
    landings = []
    for side in SIDES:
        hip, knee, ankle = (stride.angles.get(joint) for joint in LEG_JOINTS if joint.startswith(side))
        if hip is None or knee is None or ankle is None:
            landings.append("heel")
            continue
        pitch, in_stance = hip - knee + ankle, stride.stance_shares[side] > PHASES
        if pitch[0] - np.interp(_FLAT_PHASE, PHASES, pitch) > _HEEL_STRIKE_RAD:
            landings.append("heel")
        else:
            landings.append("toe" if ankle[in_stance].mean() < _ON_THE_TOES_RAD else "forefoot")
    return tuple(landings)


def _doubts(measured: StrideCurves, tracked: Prediction) -> list[str]:
    """Raises `NotReached` if the `tracked` stride is too unlike the `measured` one."""
    errors = measured.shape_errors(StrideCurves.of(tracked.plan))
    if (mean := float(np.mean(list(errors.values())))) > _REFUSED_RAD:
        raise NotReached(
            f"the walk is too far from what the model can do: the nearest stride misses its angles by "
            f"{math.degrees(mean):.0f}° on average. Check the speed, the height, the sides and any prosthesis"
        )
    doubts = [
        f"the model cannot follow the measured {joint}, and misses it by {math.degrees(error):.0f}°"
        for joint, error in errors.items()
        if error > _DOUBTED_RAD
    ]
    if unmeasured := [joint for joint in LEG_JOINTS if joint not in errors]:
        doubts.append(f"{' and '.join(unmeasured)} were not measured, and are the model's own")
    return doubts + cautions(tracked.plan, measure(tracked.plan))
