"""What the server of `forks.py` does once, so that none of its forks has to."""

import gc
import importlib
import importlib.util

gc.disable()
for name in ("gait_suite.commands.demo", "gait_suite.dataset", "gait_sim.person", "gait_suite.report.demo"):
    importlib.import_module(name)
if importlib.util.find_spec("rclpy"):
    for name in ("step_detector", "exo_reference", "symmetry", "recorder", "replay"):
        importlib.import_module(f"gait_analysis.nodes.{name}")
    for name in ("simulator", "optimizer"):
        importlib.import_module(f"gait_sim.nodes.{name}")
importlib.import_module("gait_analysis.imu").GaitTracker(["left_foot", "left_thigh"])
importlib.import_module("gait_analysis.exo").LiveReferences(1.75).step(0.0)
gc.freeze()
gc.enable()
gc.set_threshold(100_000)
