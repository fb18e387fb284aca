"""Which scale an amplitude was measured for, and on which component, from what its file says."""

import re

from gridloc._core.phases import PHASES, standard_name
from gridloc._core.units import TRACE_UNITS
from gridloc._magnitudes.scales import Scales

#: An amplitude's type or a magnitude's. Case tells mb from mB, but the ISC's AMB is for mb.
_TYPES = {
    "ML": re.compile(r"(?i:(I?A)?ML[vh]?|WAS?)"),
    "mb": re.compile(r"(I?A)?[Mm]b|I?AMB|MB|mbtmp|mb1"),
    "Ms": re.compile(r"(?i:(I?A)?Ms(_?20|\(20\)|Z|_)?)"),
}
#: Types that say only that this is an amplitude.
_VAGUE = ("", "A", "AMP", "AMPL")
#: The maxima of P and of surface waves, as bulletins name them.
_P_MAXIMUM = re.compile(r"(?i:pmax|PMZ)")
_SURFACE_WAVE = re.compile(r"(?i:M?LR[ZNE]?|L[ZNEQ]?|LM[VHZNE]?)")
_HORIZONTAL_WAVE = re.compile(r"(?i:M?L[RM]?[NEHQ])")

#: Stands for the scale of an amplitude that only its distance and period can place.
BY_PATH = "?"


def scale_of(kind: str, reported: str, phase: str, unit: str, scales: Scales) -> str:
    """'' if there is none. `reported` is the type of the station magnitude in the file."""
    for name, scale in scales.by_name.items():
        if (kind or phase) in scale.amplitude_types:
            return name
    if named := _named(kind or phase):
        return named
    if kind.upper() not in _VAGUE and kind != phase:
        return ""
    if (unit or scales.amplitude_unit) in TRACE_UNITS:
        return "ML"
    # A head wave is not the record's maximum, so an agency's ML from one is not the standard's.
    if (name := standard_name(phase)) in ("Pn", "Sn"):
        return "mb" if name == "Pn" else ""
    # A duration's magnitude may share the line.
    if reported and reported.lower() not in ("md", "mc"):
        return _named(reported)
    if _SURFACE_WAVE.fullmatch(phase):
        return "Ms"
    own = PHASES.get(name)
    wave = own.wave if own and not (own.distant or own.mirror or own.through_water) else ""
    if wave == "P" or _P_MAXIMUM.fullmatch(phase):
        return "mb"
    # Local formats put ML's amplitude on the S line, with no unit. In the bulletins that state a
    # unit, an amplitude there is that of the station's own instrument.
    return "ML" if wave == "S" and not unit else BY_PATH if phase.upper() in _VAGUE else ""


def _named(label: str) -> str:
    return next((name for name, pattern in _TYPES.items() if pattern.fullmatch(label)), "")


def component_of(channel: str, phase: str) -> str:
    """`any`, where the file does not say."""
    if channel.upper().endswith("Z"):
        return "vertical"
    is_level = channel.upper().endswith(tuple("NE12RT")) or _HORIZONTAL_WAVE.fullmatch(phase)
    return "horizontal" if is_level else "any"


def reported_scale(magnitude_type: str) -> str:
    """Of a magnitude in a bulletin. Nordic's types are single letters."""
    return {"L": "ML", "b": "mb", "s": "Ms"}.get(magnitude_type) or _named(magnitude_type)
