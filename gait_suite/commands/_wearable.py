"""The part of `gait analyze` that handles recordings of wearable sensors."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from gait_suite.commands._clinical import add_test_arguments, result_headlines, write_clinical
from gait_suite.commands._methods import add_method_arguments, mean_stride, wearer_from
from gait_suite.commands._output import finish
from gait_suite.commands._progress import progress_bar
from gait_suite.commands._reading import add_reader_arguments, recording_from
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reader_arguments(parser)
    group = parser.add_argument_group("wearable sensors")
    group.add_argument("--causal", action="store_true", help="give what the live estimators would, with detected_at")
    add_test_arguments(parser)
    add_method_arguments(parser)


def analyze(args: argparse.Namespace, path: Path, folder: Path) -> Summary:
    """Write the result for the recording at `path` into `folder`, and return its summary."""
    from gait_analysis.imu import analyze_recording
    from gait_analysis.recording.csv_writer import write_csv
    from gait_analysis.recording.files.text import decoded_name

    with progress_bar():
        recording = recording_from(args, path)
        wearer = wearer_from(args, recording)
        analysis = analyze_recording(recording, causal=args.causal, device_side=args.device_side, wearer=wearer)
    for name in ("events", "strides", "track", "bouts", "turns", "modes"):
        write_csv(folder / f"{name}.csv", getattr(analysis, name))
    profiles, profile_sections = mean_stride(args, recording, analysis, folder)
    summary, joint_sections = {**analysis.summary, **profiles, "notes": recording.notes}, None
    if len(analysis.angles):
        from gait_suite.commands._joints import write_joints

        entries, joint_sections = write_joints(args, analysis, wearer, folder)
        summary |= entries
    entries, clinical_sections = write_clinical(args, path, recording, analysis, folder)
    summary |= entries | {"warnings": [*entries["warnings"], *summary["warnings"]]}

    def sections() -> Iterable[Section]:
        from gait_suite.report.wearable import wearable_sections

        joints = joint_sections() if joint_sections else ()
        return [*clinical_sections(), *wearable_sections(recording, analysis, joints), *profile_sections()]

    finish(args, folder, f"Gait of {decoded_name(path.resolve().name)}", summary, _headlines(summary), sections)
    return summary


def _headlines(summary: Summary) -> list[Headline]:
    # A few steps between two turns have no speed or symmetry worth a headline.
    if summary.get("test") in ("tug", "5sts"):
        return result_headlines(summary)
    return [
        *result_headlines(summary),
        Headline("Steps", summary["step_count"]),
        *[Headline("Mode", summary["mode"].replace("_", " "))] * (summary["mode"] not in ("", "level", "walk")),
        Headline("Distance", summary["distance_m"], "m", 1),
        Headline("Speed", summary["speed_m_s"], "m/s"),
        Headline("Cadence", summary["cadence_steps_min"], "steps/min", 1),
        Headline("TSI", summary["tsi"], decimals=3),
        Headline("SSI", summary["ssi"], decimals=3),
    ]
