"""Independent yardsticks for the exoskeleton references, and a scripted wearer to drive them."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_are

from gait_analysis.conventions import GRAVITY
from gait_analysis.exo.footsteps import Footsteps
from gait_analysis.imu import GaitTracker


def numerical_lqr(zmp, height, start, weight, times):
    """The textbook tracking LQR of the x axis: Riccati's equation, a backward integration and a forward one."""
    a, b = np.array([[0.0, 1.0], [0.0, 0.0]]), np.array([0.0, 1.0])
    c, d = np.array([1.0, 0.0]), -height / GRAVITY
    r, end = weight + d * d, zmp.x[-1]
    riccati = solve_continuous_are(a, b[:, None], np.outer(c, c), [[r]], s=(c * d)[:, None])
    gain = (c * d + b @ riccati) / r
    final = zmp(end)[0]
    options = {"rtol": 1e-10, "atol": 1e-12, "dense_output": True}

    def wanted(t):
        return zmp(min(t, end))[0] - final

    def costate_rate(t, s):
        return -(a - np.outer(b, gain)).T @ s + (c - gain * d) * wanted(t)

    costate = solve_ivp(costate_rate, (end, zmp.x[0]), [0.0, 0.0], **options).sol

    def state_rate(t, x):
        return a @ x + b * (-gain @ x - (b @ costate(min(t, end)) - d * wanted(t)) / r)

    position, velocity = solve_ivp(state_rate, times[[0, -1]], [start[0] - final, start[1]], **options).sol(times)
    return position + final, velocity


def straight_steps(count=8, length=0.65, step_s=0.55, heading=0.0):
    """From standing, `count` steps of which the last closes, the right foot first, along `heading`."""
    ahead = length * np.clip(np.arange(count + 2) - 1, 0, count - 1)
    place = (ahead + 0.06j * (-1) ** np.arange(1, count + 3)) * np.exp(1j * heading)
    land = np.append([np.nan, np.nan], step_s * np.arange(1, count + 1))
    sides = tuple(("right", "left")[index % 2] for index in range(count + 2))
    position = np.column_stack([place.real, place.imag])
    return Footsteps(sides, position, np.full(count + 2, heading), land - 0.76 * step_s, land)


def cart_table_zmp(t, com, height):
    """c − (z / g) c̈ by finite differences, for all but the first and last of evenly spaced samples."""
    return com[1:-1, :2] - height / GRAVITY * np.diff(com[:, :2], 2, axis=0) / np.diff(t).mean() ** 2


def force_line_miss(t, com, zmp):
    """How far from the `zmp` the line of Newton's force m (c̈ + g) through the `com` passes, at the ZMP's height."""
    force = np.diff(com, 2, axis=0) / np.diff(t).mean() ** 2 + [0, 0, GRAVITY]
    arm = (com - zmp)[1:-1]
    return np.linalg.norm(arm[:, :2] - arm[:, 2:] * force[:, :2] / force[:, 2:], axis=1)


def controller_objections(message, joints, now=0.0):
    """The rules by which ros2_control's joint_trajectory_controller, as configured by default, refuses a message."""
    points = message.points
    times = [point.time_from_start.sec + 1e-9 * point.time_from_start.nanosec for point in points]
    stamp = message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
    count = len(message.joint_names)
    broken = {
        "joint names are empty": not count,
        "a joint is missing": count != len(joints),
        "a joint is unknown": not set(message.joint_names) <= set(joints),
        "there are no points": not points,
        "the last velocity is not zero": points and any(abs(v) > np.finfo("f4").eps for v in points[-1].velocities),
        "it ended in the past": points and stamp and stamp + times[-1] < now,
        "times do not increase": (np.diff(times) <= 0).any(),
        "positions do not match the joints": any(len(point.positions) != count for point in points),
        "velocities do not match the joints": any(len(point.velocities) not in (0, count) for point in points),
        "accelerations do not match the joints": any(len(point.accelerations) not in (0, count) for point in points),
        "efforts are given": any(len(point.effort) for point in points),
    }
    return [rule for rule, is_broken in broken.items() if is_broken]


def walk(references, duration_s, pace, rate_hz=200, turn_rate=lambda t: 0.0, silent=lambda t: False, each=None):
    """Drive `references` with a wearer whose `pace(t)` is (strides a second, stride length).

    As from a real detector, the stride length and pose come once a step and late. Returns each field of the
    references as an array, with the wearer's true `place` and right `phase`.
    """
    phase, place, heading, dt = 0.0, np.zeros(2), 0.0, 1 / rate_hz
    rows, places, phases = [], [], []
    for tick in range(round(duration_s * rate_hz)):
        t = tick * dt
        rate, length = pace(t)
        before, phase, heading = phase, phase + rate * dt, heading + turn_rate(t) * dt
        place = place + rate * length * dt * np.array([np.cos(heading), np.sin(heading)])
        places.append((*place, heading))
        phases.append(phase % 1)
        if not silent(t):
            references.observe_phase(t, {"left": ((phase + 0.5) % 1, rate), "right": (phase % 1, rate)})
            late = round(0.2 * rate_hz)
            if tick > late and (int(2 * before) != int(2 * phase) or (not rate and tick % late == 0)):
                references.observe_stride(length)
                references.observe_pose(t - 0.2, *places[-1 - late])
        rows.append(references.step(t))
        if each:
            each(t)
    return as_arrays(rows, place=np.array(places), phase=np.array(phases))


def replay(references, recording, rate_hz=200, each=None):
    """Drive `references` through the live step detector with a recording's samples, as the nodes do."""
    tracker = GaitTracker(list(recording.imus))
    samples = sorted((t, name, row) for name, imu in recording.imus.items() for row, t in enumerate(imu.t.tolist()))
    rows, footprints, places, pose, tick = [], [], [], None, samples[0][0]
    for t, name, row in samples:
        while tick < t:
            rows.append(references.step(tick))
            places.append((pose.x, pose.y) if pose else (np.nan, np.nan))
            footprints += references.new_footprints()
            if each:
                each(tick)
            tick += 1 / rate_hz
        imu = recording.imus[name]
        update = tracker.push(name, t, imu.acceleration[row], imu.angular_velocity[row])
        references.observe_phase(t, phases := tracker.phases(0.08))
        pose = phases.pose
        for stride in update.strides:
            if np.isfinite(stride["length_m"]):
                references.observe_stride(stride["length_m"])
        for one in update.poses:
            references.observe_pose(one.t, one.x, one.y, one.heading_rad)
    return as_arrays(rows, footprints=footprints, place=np.array(places))


def as_arrays(rows, **others):
    columns = {field.name: np.array([getattr(row, field.name) for row in rows]) for field in fields(rows[0])}
    return SimpleNamespace(**columns, valid=columns["problem"] == "", **others)
