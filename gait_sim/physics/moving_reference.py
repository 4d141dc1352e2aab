"""The reference pose that the walker follows over the ground, and the LQR's exogenous inputs that come with it."""

import math

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.world import SAMPLE_S

# The regulator steers a straight gait, which serves up to this rate of turn [rad/s].
MAX_TURN_RAD_S = 0.5
# A turn builds up over about a step [rad/s²].
_TURN_ACCELERATION_RAD_S2 = 0.8
# A turn on a slope changes the pull of gravity to the side. The walker's lean follows at most this change [m/s³].
_FASTEST_PULL_M_S3 = 0.35
# How quickly the walker speeds up and slows down.
_ACCELERATIONS_M_S2 = (0.5, 0.5)
# With one ankle less, a quicker start trips and a quicker stop ends in backward steps.
_PROSTHETIC_ACCELERATIONS_M_S2 = (0.35, 0.25)
# Speeding up takes the same lean and push-off as climbing. So uphill it is slower, and would end at this slope.
_NO_RESERVE_SLOPE_RAD = math.radians(22)
# The reference is dragged along beyond this distance, so that a push is not walked back.
_MAX_ERROR_M = 0.05
# Integral action: the distance that the reference is dragged corrects its speed with this gain.
_INTEGRAL_GAIN_PER_S = 0.4
# That correction is at most this share of the speed (anti-windup).
_MAX_INTEGRAL_SHARE = 0.2
# Faster dragging is a push and not a bias, so only this much of it is integrated.
_FASTEST_DRAG_M_S = 0.15
# Speed varies from step to step as an autoregressive process with this correlation.
_STEP_CORRELATION = 0.5
# The stride time's relative variation is about this share of the speed's.
_STRIDE_TIME_GAIN = 0.55
# The sideways speed varies by this share of what the forward speed does.
_SIDEWAYS_NOISE_SHARE = 0.5


def clip(value: float, low: float, high: float) -> float:
    """`value` held between `low` and `high`; for one number this is much faster than NumPy's."""
    return low if value < low else high if value > high else value


def fastest_turn_rad_s(slope_rad: float) -> float:
    """How fast the walker can turn on ground of this slope."""
    pull = GRAVITY * abs(math.sin(slope_rad))
    return min(MAX_TURN_RAD_S, _FASTEST_PULL_M_S3 / pull) if pull else MAX_TURN_RAD_S


class MovingReference:
    """A pose on the ground whose speed and turn rate approach the commanded ones.

    Attributes:
        x_m: Its place along the ground.
        speed, turn: [m/s], [rad/s]
        ground_slope: The angle at which the ground rises along x [rad].
    """

    def __init__(self, slope: float, variability: float, seed: int, prosthetic: bool = False) -> None:
        self._speeding_up, self._slowing_down = _PROSTHETIC_ACCELERATIONS_M_S2 if prosthetic else _ACCELERATIONS_M_S2
        self.speed = self.turn = 0.0
        self.x_m = self._y = self._z = self._heading = self._acceleration = self._integral = 0.0
        self._cos, self._sin = 1.0, 0.0
        self.ground_slope = slope
        self._random = np.random.default_rng([seed, 2])
        self._noise_size = variability / _STRIDE_TIME_GAIN * math.sqrt(1 - _STEP_CORRELATION**2)
        self._speed_noise = [0.0, 0.0]

    def to_local(self, state: Array) -> Array:
        """A state of the ground's frame in the reference's."""
        local = state.copy()
        local[0], local[1] = self._turned(state.item(0) - self.x_m, state.item(1) - self._y)
        local[SIZE], local[SIZE + 1] = self._turned(state.item(SIZE), state.item(SIZE + 1))
        local[2] -= self._z
        local[3] -= self._heading
        return local

    def to_ground(self, forward_m: float, left_m: float) -> tuple[float, float]:
        """A point of the reference's frame in the ground's."""
        x, y = self._cos * forward_m - self._sin * left_m, self._sin * forward_m + self._cos * left_m
        return self.x_m + x, self._y + y

    @property
    def heading(self) -> float:
        """From x toward y, within ±π [rad]."""
        return math.remainder(self._heading, math.tau)

    def downhill(self) -> tuple[float, float]:
        """Gravity along the ground [m/s²], forward and to the left."""
        return self._turned(-GRAVITY * math.sin(self.ground_slope), 0.0)

    @property
    def slope_ahead(self) -> float:
        """The ground's slope along the heading [rad]."""
        return self.ground_slope * self._cos

    def exogenous_inputs(self, gait_speed_m_s: float, gait_slope: float, reach_m: float) -> tuple[float, ...]:
        """The values of `EXOGENOUS_INPUTS` for a gait of this speed and slope. To speed up is to walk uphill."""
        (forward, sideways), (gravity_x, gravity_y) = self._velocity(), self.downhill()
        return (
            1.0,
            forward + self._integral - gait_speed_m_s,
            sideways,
            self.turn,
            reach_m,
            gravity_x + GRAVITY * math.sin(gait_slope) - self._acceleration,
            gravity_y,
        )

    def still_inputs(self, plan_slope: float, reach_m: float) -> tuple[float, ...]:
        """Their values for a plan on this slope in whose frame the reference stays, apart from turning."""
        gravity_x, gravity_y = self.downhill()
        return 1.0, 0.0, 0.0, self.turn, reach_m, gravity_x + GRAVITY * math.sin(plan_slope), gravity_y

    def drag(self, forward_m: float, left_m: float) -> tuple[float, float]:
        """Drag the reference after a walker who is `forward_m` and `left_m` off it. Returns the error left [m]."""
        left_over = clip(forward_m, -_MAX_ERROR_M, _MAX_ERROR_M), clip(left_m, -_MAX_ERROR_M, _MAX_ERROR_M)
        self.shift(forward_m - left_over[0], left_m - left_over[1])
        return left_over

    def saturate_error(self, forward_m: float, left_m: float) -> tuple[float, float]:
        """As `drag`, in a gait, whose speed is corrected by the distance dragged."""
        left_over = self.drag(forward_m, left_m)
        dragged, fastest = forward_m - left_over[0], _FASTEST_DRAG_M_S * SAMPLE_S
        change = 0.0 if self._acceleration else _INTEGRAL_GAIN_PER_S * clip(dragged, -fastest, fastest)
        self._integral = clip(
            self._integral - change, -_MAX_INTEGRAL_SHARE * self.speed, _MAX_INTEGRAL_SHARE * self.speed
        )
        return left_over

    def shift(self, forward_m: float, left_m: float, up_m: float = 0.0) -> None:
        """Move the reference by `forward_m`, `left_m` and `up_m` along its own axes."""
        self.x_m, self._y = self.to_ground(forward_m, left_m)
        self._z += up_m

    def halt(self, speed_m_s: float) -> None:
        """Forget the gait that has ended. The next one will go on at `speed_m_s`."""
        self.speed, self._acceleration, self._integral = speed_m_s, 0.0, 0.0

    def square_up(self, x_m: float, pivot: Array) -> None:
        """Turn about a `pivot` (forward, left) [m] to face along x, and move to `x_m` along the ground."""
        self._rotate(float(pivot[0]), float(pivot[1]), -self.heading)
        self.x_m, self.turn = x_m, 0.0

    def turn_about(self, forward_m: float, left_m: float, turn_rad_s: float) -> None:
        """Turn on by one sample about a point of its own frame, easing toward `turn_rad_s`."""
        if self.turn:
            self._rotate(forward_m, left_m, self.turn * SAMPLE_S)
        fastest = fastest_turn_rad_s(self.ground_slope)
        self.turn = _toward(self.turn, clip(turn_rad_s, -fastest, fastest), _TURN_ACCELERATION_RAD_S2)

    def advance(self, speed_m_s: float, turn_rad_s: float) -> None:
        """Move on by one sample, easing toward the commanded `speed_m_s` and `turn_rad_s`."""
        forward, sideways = self._velocity()
        self.shift(forward * SAMPLE_S, sideways * SAMPLE_S)
        self.turn_about(0.0, 0.0, turn_rad_s)
        speeding_up = self._speeding_up * (1 - max(self.slope_ahead, 0) / _NO_RESERVE_SLOPE_RAD)
        speed = _toward(self.speed, speed_m_s, speeding_up if speed_m_s > self.speed else self._slowing_down)
        self.speed, self._acceleration = speed, (speed - self.speed) / SAMPLE_S

    def vary(self) -> None:
        """Draw the next step's deviation of forward and sideways speed."""
        self._speed_noise = [
            _STEP_CORRELATION * old + self._noise_size * self._random.standard_normal() for old in self._speed_noise
        ]

    def _rotate(self, forward_m: float, left_m: float, angle_rad: float) -> None:
        self.shift(forward_m, left_m)
        self._heading += angle_rad
        self._cos, self._sin = math.cos(self._heading), math.sin(self._heading)
        self.shift(-forward_m, -left_m)

    def _velocity(self) -> tuple[float, float]:
        return self.speed * (1 + self._speed_noise[0]), self.speed * self._speed_noise[1] * _SIDEWAYS_NOISE_SHARE

    def _turned(self, x: float, y: float) -> tuple[float, float]:
        return self._cos * x + self._sin * y, self._cos * y - self._sin * x


def _toward(value: float, goal: float, rate: float) -> float:
    return clip(goal, value - rate * SAMPLE_S, value + rate * SAMPLE_S)
