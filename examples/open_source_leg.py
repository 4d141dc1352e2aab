"""A controller's file on the Open-Source Leg, without ROS: python examples/open_source_leg.py CONTROLLER [--offline]

It needs `pip install "opensourceleg[dephy,communication]"`, and has been run only `--offline`, without hardware.
Set the ports, gear ratio, signs and load cell matrix to those of your leg, and home it to our zero angles.
This is research software, not a medical device.
"""

import argparse
import time

import numpy as np
from opensourceleg.actuators.dephy import DephyActuator
from opensourceleg.robots.osl import OpenSourceLeg
from opensourceleg.sensors.loadcell import DephyLoadcellAmplifier

from gait_analysis.control import OpenSourceLegAdapter, run_loop
from gait_sim.body import Body
from gait_suite.control import load_controller

WEARER = Body(height_m=1.75, mass_kg=73)
PORTS = {"knee": "/dev/ttyACM0", "ankle": "/dev/ttyACM1"}
GEAR_RATIO = 41.5
LOAD_CELL_MATRIX = np.eye(6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("controller")
    parser.add_argument("--offline", action="store_true", help="run without hardware")
    parser.add_argument("--seconds", type=float, default=60.0, help="how long to run")
    args = parser.parse_args()

    runner = load_controller(args.controller, WEARER)
    motors = {
        tag: DephyActuator(tag, port=port, gear_ratio=GEAR_RATIO, offline=args.offline) for tag, port in PORTS.items()
    }
    cell = DephyLoadcellAmplifier(calibration_matrix=LOAD_CELL_MATRIX, offline=args.offline)
    with OpenSourceLeg("leg", motors, {"loadcell": cell}) as leg:
        if not args.offline:
            leg.home()
            cell.calibrate()
        joints = {"right_knee_flexion": leg.knee, "right_ankle_dorsiflexion": leg.ankle}
        adapter = OpenSourceLegAdapter(runner, joints, load_cells={"right": cell})
        end = time.monotonic() + args.seconds
        run_loop(runner, lambda: adapter.read() if time.monotonic() < end else None, adapter.send)
    print(runner.failure or "the controller ran to the end")


if __name__ == "__main__":
    main()
