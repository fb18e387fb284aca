"""The phases that gridloc predicts, and the ways in which bulletins spell them."""

import re
from dataclasses import dataclass
from typing import Literal

Layer = Literal["conrad", "moho"]


@dataclass(frozen=True)
class Phase:
    name: str
    wave: Literal["P", "S"]
    #: One standard deviation, for a pick that carries none.
    pick_error_s: float
    #: The model error of this phase, as a multiple of that of the first P.
    model_error: float
    reach_deg: float = 25.0
    #: The ray goes below this interface.
    below: Layer | None = None
    #: The ray stays above this one.
    above: Layer | None = None
    #: Travels at a group speed, and follows no ray.
    guided: bool = False
    #: What a pick is taken to be where this phase does not arrive, and what that adds to χ².
    stand_in: str | None = None
    penalty: float = 1.0


# Analysts write Pg and Sg for any direct wave in the crust, so those names weigh little.
PHASES = {
    phase.name: phase
    for phase in (
        Phase("P", "P", 0.1, 1.0, reach_deg=95.0),
        Phase("Pg", "P", 0.1, 1.0, above="conrad", stand_in="Pb", penalty=0.1),
        Phase("Pb", "P", 0.1, 1.0, below="conrad", above="moho", stand_in="P"),
        Phase("Pn", "P", 0.1, 1.0, below="moho", stand_in="P"),
        Phase("S", "S", 0.2, 2.0, reach_deg=95.0),
        Phase("Sg", "S", 0.2, 2.0, above="conrad", stand_in="Sb", penalty=0.1),
        Phase("Sb", "S", 0.2, 2.0, below="conrad", above="moho", stand_in="S"),
        Phase("Sn", "S", 0.2, 2.0, below="moho", stand_in="S"),
        Phase("Lg", "S", 1.0, 4.0, above="moho", guided=True, stand_in="S"),
    )
}

#: A phase travels through the package as its index in this list.
PHASE_NAMES = list(PHASES)


def stand_ins(name: str) -> list[str]:
    """The phases to try in turn where this one does not arrive."""
    following = PHASES[name].stand_in
    return [following, *stand_ins(following)] if following else []


# An onset letter, then the wave, then a branch. A second P or S never matches, so that pP and PP
# both stay what they are.
_SPELLING = re.compile(r"[ie]?(?:(?P<wave>[ps])(?P<branch>[gbn*]?)|(?P<guided>lg))", re.IGNORECASE)


def standard_name(label: str) -> str:
    """`PN`, `pn` and `ePn` are Pn, and `P*` is Pb. Any other phase is returned as written."""
    match = _SPELLING.fullmatch(label.strip())
    if not match:
        return label.strip()
    if match["guided"]:
        return "Lg"
    return match["wave"].upper() + match["branch"].lower().replace("*", "b")
