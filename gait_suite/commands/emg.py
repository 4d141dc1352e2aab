"""Find muscle activations and synergies in EMG, or predict joint angles from it.

PATH is a C3D, MOT, STO or ANC file, or a table (CSV, TSV, Excel) with a column for each muscle.
"""

import argparse
import time
from collections.abc import Iterable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, Array
from gait_analysis.emg import tables
from gait_analysis.emg.columns import side_of
from gait_analysis.emg.contacts import read_contacts
from gait_analysis.emg.coordination import analyze_coordination
from gait_analysis.emg.evaluation import predict_angles, score
from gait_analysis.emg.features import INPUTS
from gait_analysis.emg.model import Model
from gait_analysis.emg.model_file import MODEL_FILE, read_model, write_model
from gait_analysis.emg.networks import NETWORKS
from gait_analysis.emg.quality import without_hum
from gait_analysis.emg.reading import SIGNALS, joined, read_emg
from gait_analysis.emg.split import TEST
from gait_analysis.emg.synergies import RULES
from gait_analysis.emg.training import TrainingSettings, train_model
from gait_analysis.emg.types import EmgRecording
from gait_analysis.errors import BadInput, GaitError
from gait_analysis.lab import analyze_trial, is_trial, load_trial
from gait_analysis.progress import report_progress
from gait_analysis.recording.csv_writer import write_csv
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary, result_folder

_NOT_CAUSAL = (
    "The EMG came already rectified. If it was smoothed with a zero-phase filter, as is usual, it holds some of the "
    "future, and a live model will score lower."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, add, text in (
        ("synergies", _synergy_arguments, "envelopes, activations and synergies of each person"),
        ("train", _training_arguments, "train a network to give joint angles, and test it"),
        ("predict", _prediction_arguments, "run a trained model, causally"),
    ):
        own = actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        own.add_argument("paths", nargs=1 if name == "synergies" else "+", type=Path, metavar="PATH")
        own.add_argument("--rate", type=float, metavar="HZ", help="sampling rate, in place of the file's times")
        own.add_argument("--signal", choices=SIGNALS, default="auto", help="what the file holds")
        if name != "predict":
            own.add_argument("--muscles", nargs="+", default=(), metavar="NAME", help="columns, or patterns: 'emg_*'")
            own.add_argument("--synergies", type=int, metavar="N", help="their number (default: chosen by R²)")
        if name != "synergies":
            own.add_argument("--angles", type=Path, metavar="FILE", help="measured angles, if PATH does not hold them")
        add(own)
        add_output_arguments(own, f"emg-{name}")


def _synergy_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--events", type=Path, metavar="FILE", help="initial contacts (default: from PATH's walk)")
    parser.add_argument("--side", choices=SIDES, help="whose contacts start a cycle (default: the muscles', or right)")
    parser.add_argument("--causal", action="store_true", help="causal envelopes in place of zero-phase ones")
    parser.add_argument("--rule", choices=RULES, default=RULES[0], help="how R² chooses the number of synergies")
    parser.add_argument("--r2", type=float, default=0.9, help="for the rule threshold (default: %(default)s)")
    parser.add_argument("--k", type=float, default=4.0, help="SDs of the noise that activity exceeds (default: 4)")


def _training_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(**asdict(TrainingSettings()))
    parser.add_argument("--joints", nargs="+", default=(), metavar="NAME", help="default: sagittal hip, knee, ankle")
    parser.add_argument("--network", choices=NETWORKS, help="default: %(default)s")
    parser.add_argument("--input", dest="inputs", choices=INPUTS, help="default: %(default)s")
    parser.add_argument("--horizon", dest="horizon_s", type=float, metavar="S", help="how far ahead (default: 0)")
    parser.add_argument("--test-subjects", nargs="+", default=(), metavar="NAME", help="in place of the last quarter")
    for name, text in (
        ("hidden", "units in a network"),
        ("members", "networks that are averaged"),
        ("steps", "updates on the fitting part"),
        ("seed", "of all random choices"),
    ):
        parser.add_argument(f"--{name}", type=int, metavar="N", help=f"{text} (default: %(default)s)")


def _prediction_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", type=Path, default=Path("out", "emg-train"), help="file or result folder (default: %(default)s)"
    )


def run(args: argparse.Namespace) -> None:
    inputs = [*args.paths, *filter(None, (getattr(args, name, None) for name in ("angles", "events", "model")))]
    with result_folder(args.out, inputs) as folder:
        {"synergies": _synergies, "train": _train, "predict": _predict}[args.action](args, folder)
    announce(args)


def _read(args: argparse.Namespace, **columns: Any) -> EmgRecording:
    angles = getattr(args, "angles", None)
    if angles and len(args.paths) > 1:
        raise BadInput("--angles goes with one PATH")
    recordings = [
        read_emg(path, angles=angles, rate_hz=args.rate, signal=args.signal, **columns) for path in args.paths
    ]
    stems = [path.stem for path in args.paths]
    return joined(recordings, stems if len(set(stems)) == len(stems) else [str(path) for path in args.paths])


def _about_hum(recording: EmgRecording, removed: bool) -> list[str]:
    if not any(one.hum_hz and one.usable for one in recording.quality):
        return []
    kept = "The hum stays in, since a live model would see it too. Check the electrodes and their ground."
    return ["The hum is subtracted before the envelopes are made." if removed else kept]


def _title(what: str, args: argparse.Namespace) -> str:
    return f"{what} {args.paths[0].name}" + (f" and {len(args.paths) - 1} more" if len(args.paths) > 1 else "")


def _synergies(args: argparse.Namespace, folder: Path) -> None:
    recording = _read(args, muscles=args.muscles, joints=None)
    recording = recording if args.causal else without_hum(recording)
    side = args.side or ("left" if {side_of(muscle) for muscle in recording.muscles} == {"left"} else "right")
    if args.events and (not recording.timed or any(np.diff([trial.t[0] for trial in recording.trials]) <= 0)):
        raise BadInput("--events needs EMG on one clock, and this file has cycles or several trials")
    contacts = read_contacts(args.events, side) if args.events else _contacts_in_trial(args.paths[0], side)
    options = {"causal": args.causal, "k": args.k, "count": args.synergies, "rule": args.rule, "r2": args.r2}
    people = []
    with progress_bar():
        for done, subject in enumerate(recording.subjects):
            report_progress("finding synergies", done / len(recording.subjects))
            people.append(analyze_coordination(recording, subject, contacts, **options))
    for name, table in tables.coordination_tables(people, recording.muscles).items():
        write_csv(folder / f"{name}.csv", table, decimals=10 if name in ("envelopes", "cycle") else 6)
    warnings = [*recording.warnings, *_about_hum(recording, removed=not args.causal)]
    if not all(person.cycle_count for person in people):
        warnings.append("No whole gait cycle is known, so there are no principal activations; --events gives contacts.")
    if args.causal and not recording.raw:
        warnings.append("--causal has no effect: the EMG came already rectified.")
    envelopes = ("causal" if args.causal else "zero-phase") if recording.raw else "as in the file"
    each = [tables.coordination_summary(person, recording.muscles) for person in people]
    summary = {"muscles": recording.muscles, "envelopes": envelopes, "subjects": each}
    summary |= {"channels": [asdict(one) for one in recording.quality], "warnings": warnings}
    headlines = [Headline("Muscles", len(recording.muscles)), Headline("Cycles", sum(one["cycles"] for one in each))]
    for one in each[:12]:
        label = f"Synergies {one['subject'] if len(each) > 1 else ''}".strip()
        headlines.append(Headline(label, one["synergy_count"], f"(R² {one['r2']:.3f})"))

    def sections() -> Iterable[Section]:
        from gait_suite.report.emg import coordination_sections

        return coordination_sections(people, recording, envelopes)

    finish(
        args, folder, _title("Muscle coordination in", args), {"action": args.action, **summary}, headlines, sections
    )


def _train(args: argparse.Namespace, folder: Path) -> None:
    settings = TrainingSettings(**{field.name: getattr(args, field.name) for field in fields(TrainingSettings)})
    recording, start = _read(args, muscles=args.muscles, joints=args.joints), time.perf_counter()
    with progress_bar():
        training = train_model(recording, settings, test_subjects=args.test_subjects)
    summary = {"settings": asdict(settings), "training_s": time.perf_counter() - start}
    write_model(training.model, folder / MODEL_FILE)
    angles, joints = training.angles, training.model.joints
    tested, seen = angles[angles.part == TEST], set(angles.subject[angles.part != TEST])
    scores = {"test": training.test, "validation": training.validation}
    if len(unseen := tested[~tested.subject.isin(seen)]):
        scores["unseen_people"] = score(unseen, joints)
        summary["unseen_subjects"] = list(unseen.subject.unique())
        if len(unseen) < len(tested):
            scores["seen_people"] = score(tested[tested.subject.isin(seen)], joints)
    _finish_angles(args, folder, "Joint angles learnt from", training.model, recording, angles, scores, summary)


def _predict(args: argparse.Namespace, folder: Path) -> None:
    model = read_model(args.model)
    recording = _read(args, muscles=model.muscles, joints=model.joints, strict=False)
    angles = predict_angles(model, recording)
    scores = {"recording": score(angles, model.joints)} if recording.joints else {}
    _finish_angles(args, folder, "Joint angles from", model, recording, angles, scores, {"model": args.model})


def _finish_angles(
    args: argparse.Namespace,
    folder: Path,
    what: str,
    model: Model,
    recording: EmgRecording,
    angles: pd.DataFrame,
    scores: Summary,
    summary: Summary,
) -> None:
    write_csv(folder / "angles.csv", angles)
    warnings = [*recording.warnings, *_about_hum(recording, removed=False), *([] if recording.raw else [_NOT_CAUSAL])]
    if odd := angles.attrs["unfamiliar"]:
        warnings.append(f"At times far from the level of the training: {', '.join(odd)}. Check electrodes and units.")
    network, main = model.network.upper(), next(iter(scores.values()), None)
    if main and main["r2"] < main["baseline_r2"]:
        warnings.append(f"The linear baseline does better than the {network} here.")
    headlines = [Headline("Horizon", 1000 * model.horizon_s, "ms", 0)]
    rows = [(f"Mean R², {part.replace('_', ' ')}", one) for part, one in scores.items()]
    rows += [(f"R², {joint.replace('_', ' ')}", one) for joint, one in (main["joints"] if main else {}).items()]
    headlines += [Headline(label, one["r2"], f"(linear {one['baseline_r2']:.3f})", 3) for label, one in rows]
    if not main:
        headlines.append(Headline("Angles", len(angles), "rows, with the linear baseline; none measured to score them"))
    about = {name: getattr(model, name) for name in ("network", "inputs", "horizon_s", "muscles", "joints")}
    summary = {"action": args.action, **about, "causal_from_raw": model.raw, **summary, "scores": scores}
    summary["channels"] = [asdict(one) for one in recording.quality]

    def sections() -> Iterable[Section]:
        from gait_suite.report.emg import angle_sections, quality_section

        return [*angle_sections(model, angles, scores), quality_section(recording)]

    finish(args, folder, _title(what, args), {**summary, "warnings": warnings}, headlines, sections)


def _contacts_in_trial(path: Path, side: str) -> Array:
    """Times [s] from the markers or forces that the EMG's own file holds. Empty if it holds no walk."""
    try:
        events = analyze_trial(load_trial(path)).events if is_trial(path) else None
    except GaitError:
        events = None
    if events is None:
        return np.empty(0)
    return np.unique(events.t[(events.side == side) & (events.event == INITIAL_CONTACT)])
