"""Which anatomical landmark a marker's label stands for, in the common marker sets.

Labels are compared without letter case, punctuation or a subject's name. The side may come first or last, as a
letter or a word. Where a trial has two labels for one landmark, the one listed first is used.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from gait_analysis.conventions import SIDES


def _lateral(*joints: str) -> str:
    return " ".join(f"{joint}LAT {joint}LATERAL LAT{joint} LATERAL{joint} {joint}OUT {joint}L" for joint in joints)


def _medial(*joints: str) -> str:
    forms = ("{}MED", "{}MEDIAL", "MED{}", "MEDIAL{}", "{}IN", "{}M", "M{}")
    return " ".join(form.format(joint) for joint in joints for form in forms)


def _metatarsal(number: int, ordinal: str) -> str:
    forms = "MT{} FM{} DMT{} MTH{} MTP{} MH{} MET{} META{} {}MT {}MTH {}MET {}META M{} MP{} D{}M D{}MT TOE{}"
    forms += " FOREFOOT{}"
    return f"{forms.replace('{}', str(number))} {ordinal}MET {ordinal}MT {ordinal}METATARSAL METATARSAL{number}"


_SIDED = {
    "asis": "ASIS ASI IAS SIAS EIAS FWT WAISTFRONT FRONTWAIST ASS",
    "psis": "PSIS PSI IPS SIPS EIPS BWT WAISTBACK BACKWAIST PSS",
    "crest": "ILIACCREST ILIAC CREST ILCR ICR IC ICT CRI ILC",
    "trochanter": "GTROCH GTR GT TRO FTC GTRO TROC TROCH TROCHANTER GREATERTROCHANTER GRTR FT HIP",
    "hip": "HJC HIPJC HIPJOINT HIPCENTER HIPCENTRE FEP",
    "knee_lateral": f"{_lateral('KNEE', 'KNE', 'KN')} KNE KNEE FLE LEK LE LFE LFC LEP LEPI LATEPI LCON LATCON LK KN "
    "KNEE1 KNJNTLN KNEEJOINTLINE",
    "knee_medial": f"{_medial('KNEE', 'KNE', 'KN')} FME MEK ME MFE MFC MEP MEPI MEDEPI MCON MEDCON MK KNI KM",
    "knee": "KJC KNEEJC KNEEJOINT KNEECENTER KNEECENTRE FEO",
    "knee_axis": "FEL",
    "ankle_lateral": f"{_lateral('ANKLE', 'ANK', 'MAL', 'MALL', 'MALLEOLUS')} ANK ANKLE FAL LM LMAL LML LMA LANK MALL",
    "ankle_medial": f"{_medial('ANKLE', 'ANK', 'MAL', 'MALL', 'MALLEOLUS')} TAM MM MML MMA MED ANM ANI",
    "ankle": "AJC ANKLEJC ANKLEJOINT ANKLECENTER ANKLECENTRE TIO",
    "heel": "HEE HEEL FCC CA CALC CALCA CALCANEUS CAL HEELBACK HL HEL "
    + " ".join(f"HEEL{where} {where}HEEL" for where in ("POST", "INF", "DIST", "SUP", "PROX", "TOP")),
    "toe": f"TOE {_metatarsal(2, '2ND')} SMH SM FOREFOOT {_metatarsal(3, '3RD')}",
    "forefoot_medial": f"{_metatarsal(1, '1ST')} FMH FM {_medial('TOE', 'FOOT')} FOREFOOTIN",
    "forefoot_lateral": f"{_metatarsal(5, '5TH')} VMH VM {_lateral('TOE', 'FOOT')} FOREFOOTOUT SMALLTOE MET",
    "toe_tip": "TOETIP HLX HALLUX HAL BIGTOE PM PM6 TOES",
    "shoulder": "SHO SHOULDER ACROMION ACROMIUM ACR AC SAE SAJ SHOULDERTOP SHOULD",
    "elbow": f"ELB ELBOW {_lateral('ELBOW', 'ELB')} HLE LEE",
    "wrist": f"WRIST WRI WRA WRB {_lateral('WRIST')} {_medial('WRIST')} RSP USP LW MW FIN HAND HM2",
    "head": "TEMPLE HEAD EAR FHD FRONTHEAD AH",
}
_MIDLINE = {
    "sacrum": "SACR SACRUM SACRAL SAC S2 S1 MIDPSIS SACRO VSAC WAISTBACK",
    "c7": "C7 CV7 NECK",
    "sternum": "CLAV JN IJ SJN STERNUM MANUBRIUM JUGULAR",
}
LANDMARKS = (*_MIDLINE, *(f"{side}_{name}" for side in SIDES for name in _SIDED))
_SIDE_WORDS = (("LEFT", "left"), ("RIGHT", "right"), ("L", "left"), ("R", "right"))
# A subject's name is sought in this many characters of a label, to bound the time.
_LONGEST_LABEL = 100
# These labels show the video keypoints of Pose2Sim and OpenCap, which are joint centres and do not lie on the skin.
_KEYPOINTS = {f"{side}{name}" for side in "LR" for name in ("HIP", "KNEE", "ANKLE", "BIGTOE", "SMALLTOE")}
_CENTRES = {f"{side[0].upper()}{name.upper()}": f"{side}_{name}" for side in SIDES for name in ("hip", "knee", "ankle")}


def _index(table: Mapping[str, str]) -> dict[str, tuple[str, int]]:
    return {alias: (name, rank) for name, aliases in table.items() for rank, alias in enumerate(aliases.split())}


_SIDED_INDEX = _index(_SIDED)
_MIDLINE_INDEX = _index(_MIDLINE)


def label_key(label: str) -> str:
    """The label in capitals and digits, without a subject's prefix or the marks of a virtual marker."""
    bare = re.sub(r"^V[._]|_STUDY$", "", label.rsplit(":", 1)[-1].strip().upper())
    return re.sub(r"[\W_]", "", bare)


def landmark_of(label: str) -> tuple[str, int] | None:
    """The landmark, and the label's rank among its names; None for a label that is not known."""
    key = label_key(label)
    if key in _MIDLINE_INDEX:
        return _MIDLINE_INDEX[key]
    # OptiTrack and Qualisys put the side in the middle of the pelvis' labels.
    key = re.sub(r"^WAIST([LR])(?=FRONT|BACK)", r"\1WAIST", key)
    first = [(key[len(word) :], side) for word, side in _SIDE_WORDS if key.startswith(word)]
    last = [(key[: -len(word)], side) for word, side in _SIDE_WORDS if key.endswith(word)]
    for rest, side in first + last:
        if rest in _SIDED_INDEX:
            return f"{side}_{_SIDED_INDEX[rest][0]}", _SIDED_INDEX[rest][1]
    return None


@dataclass(frozen=True)
class Subject:
    """What a program puts before or after each label to say whose marker it is."""

    prefix: str = ""
    suffix: str = ""

    @property
    def name(self) -> str:
        """The person's name, without the separator that joins it to a label."""
        return self.prefix[:-1] + self.suffix[1:]

    def owns(self, label: str) -> bool:
        """Whether `label` is one of this person's markers."""
        return label.startswith(self.prefix) and label.endswith(self.suffix)

    def bare(self, label: str) -> str:
        """`label` without the person's name."""
        return label.removeprefix(self.prefix).removesuffix(self.suffix)


# Every stage of a trial's analysis asks this of the same labels.
@lru_cache(maxsize=16)
def subjects_in(labels: tuple[str, ...]) -> Mapping[Subject, Mapping[str, int]]:
    """Each prefix or suffix that hides known labels, with their landmarks and indices; the one with most is first."""
    found: dict[Subject, dict[str, int]] = {}
    for index, label in enumerate(labels):
        for subject in _possible_subjects(label):
            if match := landmark_of(subject.bare(label)):
                found.setdefault(subject, {}).setdefault(match[0], index)
    return dict(sorted(found.items(), key=lambda entry: -len(entry[1])))


def _possible_subjects(label: str) -> list[Subject]:
    if ":" in label:
        return [Subject(label[: label.rindex(":") + 1])]
    if landmark_of(label):
        return [Subject()]
    cuts = [cut.start() for cut in re.finditer(r"[\W_]", label[:_LONGEST_LABEL])]
    return [Subject(prefix=label[: cut + 1]) for cut in cuts] + [Subject(suffix=label[cut:]) for cut in cuts]


def bare_labels(labels: Sequence[str]) -> list[str]:
    """The labels without their subject's name."""
    subject = next((one for one, found in subjects_in(tuple(labels)).items() if len(found) > 1), Subject())
    return [subject.bare(label) for label in labels]


def label_keys(labels: Sequence[str]) -> list[str]:
    """What identifies each marker across the trials of one person, whatever the subject is called in each."""
    return [label_key(label) for label in bare_labels(labels)]


def find_landmarks(labels: Sequence[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """The markers that may be each landmark, best first. `mapping` gives a landmark's label, and overrules."""
    found: dict[str, list[tuple[int, int]]] = {}
    taken = {label_key(label): landmark for landmark, label in mapping.items()}
    # OpenCap adds markers on the skin, whose labels end alike, and which then replace its keypoints.
    augmented = [label.lower().endswith("_study") for label in labels]
    from_video = {key for key, added in zip(label_keys(labels), augmented, strict=True) if not added} >= _KEYPOINTS
    for index, (label, bare) in enumerate(zip(labels, bare_labels(labels), strict=True)):
        if landmark := taken.get(label_key(label)) or taken.get(label_key(bare)):
            found.setdefault(landmark, []).append((-1, index))
        elif from_video and any(augmented) and not augmented[index]:
            continue
        elif from_video and label_key(bare) in _CENTRES:
            found.setdefault(_CENTRES[label_key(bare)], []).append((0, index))
        elif match := landmark_of(bare):
            found.setdefault(match[0], []).append((match[1], index))
    return {landmark: [index for _, index in sorted(ranked)] for landmark, ranked in found.items()}
