"""Balances along the references by the capture point: first with the centre of pressure, and then with the next step.

On the cart-table model the capture point ξ runs away from the centre of pressure p: ξ̇ = ω (ξ − p). So an error e in
it fades if p is moved from the reference ZMP by more than e. What the sole has no room for grows with exp(ω t) until
the next contact, and that foot lands so much further. The rest of the walk is then shifted with it.
"""

import cmath
import math
from collections.abc import Mapping

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gait_analysis.control.commands import Impedance
from gait_analysis.control.readings import RATE_HZ, TICK_S
from gait_analysis.conventions import GRAVITY, JOINTS, SIDES, Array
from gait_analysis.errors import BadInput
from gait_analysis.exo import Footsteps, plan_references
from gait_analysis.exo.posture import usual_posture
from gait_sim.body import Body
from gait_sim.body.fit import sole_of
from gait_suite.balance.estimator import LEGS, BodyEstimator, Senses, leg_model, support_of
from gait_suite.balance.feet import Feet, with_rates
from gait_suite.balance.intent import SHAPING_JOINTS, Intent
from gait_suite.balance.whole_body import Goal, WholeBody
from gait_suite.exo.references import proportions_of, standing_heights

CAPTURE_GAIN = 2.5
"""The centre of pressure moves by this many times the capture point's error."""
EDGE_M = 0.005
"""It keeps this far from the edges of the rockers."""
LOADING_S = 0.04
"""A foot that has landed may bear the whole weight after this long."""
UNLOADING_S = 0.08
"""It is relieved of it over at least this long before it lifts."""
HEADING_SMOOTHING_S = 0.15
"""The heading is smoothed over this time, so that its rate and acceleration exist."""
KNEE_ROOM = 0.005
"""The COM stays this much lower than the longest step needs, so that no knee straightens [body heights]."""
LONGEST_STEP = 0.18
"""Feet that stay level cannot bear the ZMP of a longer step [body heights]."""
INTENT_PRESSURE_M = 0.015
"""The part of the sole that the intent may use to lengthen or shorten a step."""
INTENT_LIFT_M = 0.08
"""It may lift a swinging foot by up to this much more, and never less."""
INTENT_CROUCH_M = 0.04
"""It may lower the COM by up to this much, and never raise it."""
CROUCHING_S = 0.5
"""The COM is lowered with this time constant."""
DAMPING_NM_S_RAD = (4.0, 4.0, 2.0, 3.0, 1.5, 1.0)
"""Each motor's driver draws its joint to the wanted rate with this gain, and without the sensors' delay."""


class BalanceController:
    """Call it with the `Senses` of each tick. It returns the command for each of the legs' twelve motors.

    Args:
        body: The wearer with the device, as far as the controller knows them.
        steps: The walk, on level ground. Its clock is the senses'.
        feedback: Whether it corrects the capture point. Without, it only plays the reference ZMP and footprints.
        bounded: Whether the intent is kept within the margins of balance.

    Attributes:
        start_s: When the references begin [s].
        end_s: When they end. The controller then keeps standing.
        estimate: Of the body's state. It starts in the pose that the device must bring the wearer to.
        zmp, com: The present references, shifted by the steps that were moved, as x + i y [m].

    Raises:
        BadInput: The walk has ramps, stairs or seats, or steps that are too long.
    """

    def __init__(self, body: Body, steps: Footsteps, *, feedback: bool = True, bounded: bool = True) -> None:
        longest_m, most_m = np.abs(steps.runs).max(), LONGEST_STEP * body.height_m
        if steps.heights.any() or steps.slopes.any() or steps.changes:
            raise BadInput("the exoskeleton balances only on level ground, and upright")
        if longest_m > most_m:
            raise BadInput(f"the exoskeleton takes steps of up to {most_m:.2f} m, not {longest_m:.2f} m")
        size, (com_m, hip_m) = proportions_of(body), standing_heights(body)
        self._steps, self._feedback, self._bounded = steps, feedback, bounded
        self._omega = math.sqrt(GRAVITY / size.com_height)
        table = plan_references(steps, size, RATE_HZ)
        t = table.t.to_numpy()
        self.start_s, self.end_s = float(t[0]), float(t[-1])
        # Points on the ground are x + i y, which a product turns into a foot's axes.
        self._zmp, self._com, self._capture = (
            (table[f"{name}_x"] + 1j * table[f"{name}_y"]).tolist() for name in ("zmp", "com", "capture")
        )
        self.zmp, self.com = self._zmp[0], self._com[0]
        self._feet = Feet(steps, body.height_m, t)
        heading = self._feet.planned[:, 0, :, 3].mean(axis=1)
        self._headings = with_rates(gaussian_filter1d(heading, HEADING_SMOOTHING_S * RATE_HZ, mode="nearest"))
        self._usual = usual_posture(steps, size, t, names=SHAPING_JOINTS)
        self._com_height = com_m - hip_m + math.sqrt(hip_m**2 - longest_m**2) - KNEE_ROOM * body.height_m
        self._middle, corner = support_of(body)
        self._corner, self._from_centre = corner - EDGE_M, complex(*(self._middle - sole_of(body)[1][:2]))

        model = leg_model(body)
        self._whole_body, self._intent = WholeBody(body, model), Intent(body.height_m)
        com = np.array([self.com.real, self.com.imag, self._com_height])
        self.estimate = BodyEstimator(body, model, self._whole_body.standing(self._feet.planned[0, 0], com))
        self._last_step, self._longer_m, self._crouch = 1, 0.0, np.zeros(2)

    def observe_intent(self, t: float, angles: Mapping[str, float]) -> None:
        """Take the wearer's intended angles [rad], by joint name, as they arrive at `t` [s]."""
        self._intent.observe(t, angles)

    def __call__(self, senses: Senses) -> dict[str, Impedance]:
        t, steps, state, feet = senses.t, self._steps, self.estimate, self._feet
        row = min(max(round((t - self.start_s) * RATE_HZ), 0), len(self._zmp) - 1)
        state.update(senses)
        self._intent.update(t, self._usual[row])
        step = 1 + int(np.searchsorted(steps.land[2:], t, side="right"))
        stance, reach = SIDES.index(steps.sides[step]), self._intent.reach
        if step != self._last_step:
            # A step's length must be known when it starts, so it is what the wearer meant the last one to be.
            self._last_step, self._longer_m = step, reach[stance, 0] - reach[1 - stance, 0]
        placed, largest = self._whole_body.soles(state.q), self._largest_shares(t, step)
        for foot in np.flatnonzero(largest == 1).tolist():
            feet.plant(foot, row, placed[foot, :2])

        shift, along = complex(*feet.moved[stance]), cmath.exp(1j * steps.heading[step])
        self.zmp, self.com = self._zmp[row] + shift, self._com[row] + shift
        swings = not largest[1 - stance]
        lead, ahead, longer = self._intended(t, step + 1) if swings else (0.0, 0.0, 0.0)
        capture = complex(*(state.com[:2] + state.velocity / self._omega))
        error = (capture - self._capture[row] - shift) / along - ahead if self._feedback else 0j
        pressure, shares, reached = self._share_out(self.zmp + (lead + CAPTURE_GAIN * error) * along, placed, largest)
        soles = feet.standing(row)
        if swings:
            left_over = self._left_over(error, (reached - self.zmp) / along - lead, steps.land[step + 1] - t)
            higher_m = self._allowed(reach[1 - stance, 1], 0, INTENT_LIFT_M)
            soles = feet.swinging(row, t, step + 1, longer + left_over, higher_m)
        goal = Goal(soles, self._headings[row], self._crouched(reach[stance, 1]), shares, pressure)
        torques, rates = self._whole_body.solve(state.q, state.v, goal)
        laws = zip(JOINTS[:LEGS], 2 * DAMPING_NM_S_RAD, torques.tolist(), rates.tolist(), strict=True)
        return {name: Impedance(0.0, damping, 0.0, torque + damping * rate) for name, damping, torque, rate in laws}

    def _largest_shares(self, t: float, step: int) -> Array:
        """The most of the load that each foot may bear at `t` [s], after the footprint `step` was reached."""
        steps, shares = self._steps, np.ones(2)
        stance = SIDES.index(steps.sides[step])
        if step > 1:
            shares[stance] = min((t - steps.land[step]) / LOADING_S, 1.0)
        if step + 1 < len(steps.sides):
            shares[1 - stance] = min(max((steps.lift[step + 1] - t) / UNLOADING_S, 0.0), 1.0)
        return shares

    def _share_out(self, wanted: complex, placed: Array, largest: Array) -> tuple[Array, Array, complex]:
        """Each sole's centre of pressure and share of the load, and the place that they reach of the `wanted` one."""
        turns = np.exp(1j * placed[:, 2])
        middles = placed[:, :2] @ [1, 1j] + self._from_centre * turns
        left = min(max(((wanted - middles[1]) / (middles[0] - middles[1])).real, 1 - largest[1]), largest[0])
        shares = np.array([left, 1 - left])
        rest = (wanted - shares @ middles) / turns
        offsets = np.column_stack([rest.real, rest.imag]).clip(-self._corner, self._corner)
        return self._middle + offsets, shares, complex(shares @ (middles + offsets @ [1, 1j] * turns))

    def _left_over(self, error: complex, spent: complex, left_s: float) -> complex:
        """The capture point's `error` in `left_s` [s], if the pressure stays moved by `spent`. It stops at none."""
        final = spent + (error - spent) * math.exp(self._omega * left_s)
        return complex(final.real * (final.real * error.real > 0), final.imag * (final.imag * error.imag > 0))

    def _intended(self, t: float, step: int) -> tuple[float, float, float]:
        """How far forward a longer swing to `step` moves the ZMP, the capture point at `t`, and the foot [m]."""
        lift, land = self._steps.lift[step], self._steps.land[step]
        growth = math.expm1(self._omega * (land - lift))
        lead = self._allowed(-self._longer_m / growth, -INTENT_PRESSURE_M, INTENT_PRESSURE_M)
        return lead, -lead * math.expm1(self._omega * (t - lift)), -lead * growth

    def _crouched(self, wanted_m: float) -> Array:
        """The COM's height [m], with its rate and acceleration, on its way to being `wanted_m` lower."""
        depth, rate = self._crouch
        acceleration = ((self._allowed(wanted_m, 0, INTENT_CROUCH_M) - depth) / CROUCHING_S - 2 * rate) / CROUCHING_S
        self._crouch = self._crouch + TICK_S * np.array([rate, acceleration])
        return np.array([self._com_height - depth, -rate, -acceleration])

    def _allowed(self, wanted: float, least: float, most: float) -> float:
        return min(max(wanted, least), most) if self._bounded else wanted
