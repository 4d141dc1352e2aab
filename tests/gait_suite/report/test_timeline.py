import numpy as np

from gait_analysis.imu import analyze_recording
from gait_analysis.recording import ImuSeries, Recording
from gait_suite.report.modes import mode_sections
from support.trunk import walk


def test_a_short_signal_is_one_line_that_breaks_only_at_a_gap():
    whole = walk(8).samples
    kept = np.flatnonzero((whole.t < 3) | (whole.t > 4))[:1000]
    recording = Recording({"waist": ImuSeries(whole.t[kept], whole.acceleration[kept], whole.angular_velocity[kept])})
    (line,) = next(mode_sections(recording, analyze_recording(recording), 0)).figure.axes[1].lines
    drawn = line.get_ydata()[::2]
    assert np.isnan(drawn).sum() == 1
    np.testing.assert_allclose(drawn[~np.isnan(drawn)], np.linalg.norm(whole.acceleration[kept], axis=1))
