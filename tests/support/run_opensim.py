"""Runs OpenSim's own tools in a process of their own, since its wheel brings a second CasADi."""

import subprocess
import sys
from importlib.util import find_spec

import pandas as pd
import pytest

needs_opensim = pytest.mark.skipif(not find_spec("opensim"), reason="opensim has no wheel for this platform")


def opensim(folder, program):
    """Run the Python `program` in `folder` with `opensim` imported, and return what it prints."""
    head = "import opensim; opensim.Logger.removeFileSink(); opensim.Logger.setLevelString('error')\n"
    done = subprocess.run([sys.executable, "-c", head + program], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0 and "[error]" not in done.stdout, done.stdout + done.stderr
    return done.stdout


def inverse_dynamics(folder):
    """The joints' moments and the pelvis' residuals, from the setup file as it stands."""
    opensim(folder, "assert opensim.InverseDynamicsTool('inverse_dynamics.xml').run()")
    file = folder / "inverse_dynamics.sto"
    return pd.read_csv(file, sep="\t", skiprows=file.read_text().splitlines().index("endheader") + 1)
