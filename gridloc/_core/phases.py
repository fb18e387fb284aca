"""The phases that gridloc predicts, and the ways in which bulletins spell them."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from gridloc._core.columns import Column, distinct_words
from gridloc._core.types import Bools, Ints

Layer = Literal["conrad", "moho"]
Wave = Literal["P", "S"]


@dataclass(frozen=True)
class Phase:
    name: str
    #: The wave that reaches the station.
    wave: Wave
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
    #: For a depth phase, the wave that goes up from the source to the surface. `below` then
    #: describes the rest of the ray, from the surface to the station.
    leaves: Wave | None = None
    #: That wave goes on through the sea, and is reflected at its surface.
    through_water: bool = False
    #: The ray is reflected from the top of this.
    mirror: Literal["moho", "core", "inner core"] | None = None
    #: It turns within this, or runs along the top of the core.
    turns: Literal["mantle", "core top", "outer core", "inner core"] | None = None
    #: It goes down and up twice, with a reflection at the surface between.
    hops_twice: bool = False
    #: The wave on its way down, if that is not `wave`.
    sinks_as: Wave | None = None
    #: Where two rays through the outer core reach one distance: which of them.
    branch: Literal["ab", "bc"] | None = None
    #: Names that differ only by the branch form a group, which is called after one of them.
    group: str = ""

    @property
    def distant(self) -> bool:
        """It meets the core or hops, so a model's 1-D background serves at every distance."""
        return self.turns is not None or self.mirror in ("core", "inner core")

    @property
    def legs(self) -> str:
        """The phase whose rays serve for this one's: P for Pn, and sP for sPn."""
        return self.name if self.distant else (self.leaves or "").lower() + self.wave


#: The core's shadow has begun by this distance, for a source at any depth.
MANTLE_DEG = 100.0

_of_p, _of_s = partial(Phase, group="P"), partial(Phase, group="S")
_after_p = partial(Phase, group="pP")
_after_s = partial(Phase, group="sS")
_far = partial(Phase, reach_deg=180.0)
_pkp = partial(_far, group="PKPdf", turns="outer core", stand_in="PKPdf")
_after_pkp = partial(_far, group="pPKPdf", turns="outer core", stand_in="pPKPdf", leaves="P")

# Analysts write Pg and Sg for any direct wave in the crust, so those names weigh little.
PHASES = {
    phase.name: phase
    for phase in (
        _of_p("P", "P", 0.1, 1.0, MANTLE_DEG),
        _of_p("Pg", "P", 0.1, 1.0, above="conrad", stand_in="Pb", penalty=0.1),
        _of_p("Pb", "P", 0.1, 1.0, below="conrad", above="moho", stand_in="P"),
        _of_p("Pn", "P", 0.1, 1.0, below="moho", stand_in="P"),
        _of_s("S", "S", 0.2, 2.0, MANTLE_DEG),
        _of_s("Sg", "S", 0.2, 2.0, above="conrad", stand_in="Sb", penalty=0.1),
        _of_s("Sb", "S", 0.2, 2.0, below="conrad", above="moho", stand_in="S"),
        _of_s("Sn", "S", 0.2, 2.0, below="moho", stand_in="S"),
        Phase("Lg", "S", 1.0, 4.0, above="moho", guided=True, stand_in="S"),
        _after_p("pP", "P", 0.5, 1.2, MANTLE_DEG, leaves="P"),
        _after_p("sP", "P", 0.7, 1.3, MANTLE_DEG, leaves="S"),
        _after_s("sS", "S", 1.0, 2.2, MANTLE_DEG, leaves="S"),
        _after_s("pS", "S", 1.0, 2.2, MANTLE_DEG, leaves="P"),
        _after_p("pPn", "P", 0.5, 1.2, below="moho", stand_in="pP", leaves="P"),
        _after_p("sPn", "P", 0.7, 1.3, below="moho", stand_in="sP", leaves="S"),
        _after_s("sSn", "S", 1.0, 2.2, below="moho", stand_in="sS", leaves="S"),
        Phase("PmP", "P", 0.2, 1.2, above="moho", mirror="moho", stand_in="Pb"),
        Phase("SmS", "S", 0.4, 2.4, above="moho", mirror="moho", stand_in="Sb"),
        # With no stand-in: taken for pP, its time in the water would count as depth.
        Phase("pwP", "P", 0.7, 1.3, MANTLE_DEG, leaves="P", through_water=True),
        _far("Pdif", "P", 1.0, 1.5, turns="core top", stand_in="P", penalty=0.1, group="P"),
        _pkp("PKPdf", "P", 0.3, 1.3, turns="inner core", stand_in="PKiKP", penalty=0.1),
        _pkp("PKPbc", "P", 0.3, 1.3, branch="bc"),
        _pkp("PKPab", "P", 0.5, 1.6, branch="ab"),
        _pkp("PKiKP", "P", 1.2, 1.4, turns=None, mirror="inner core", stand_in=None),
        _after_pkp("pPKPdf", "P", 1.2, 1.5, turns="inner core", stand_in=None),
        _after_pkp("pPKPbc", "P", 1.2, 1.5, branch="bc"),
        _after_pkp("pPKPab", "P", 1.2, 1.8, branch="ab"),
        _after_pkp("sPKPdf", "P", 1.8, 1.6, turns="inner core", stand_in=None, leaves="S"),
        _far("PcP", "P", 1.5, 1.5, mirror="core"),
        _far("ScP", "P", 2.0, 2.0, mirror="core", sinks_as="S"),
        _far("ScS", "S", 1.5, 3.0, mirror="core"),
        _far("SKSac", "S", 3.5, 3.0, turns="outer core", stand_in="ScS"),
        _far("PP", "P", 3.5, 3.0, turns="mantle", hops_twice=True),
        _far("SS", "S", 6.0, 6.0, turns="mantle", hops_twice=True),
    )
}

#: A phase travels through the package as its index in this list.
PHASE_NAMES = list(PHASES)
_CODE = {name: code for code, name in enumerate(PHASE_NAMES)}

FIRST_P = _CODE["P"]
_GROUP = np.array([phase.group or phase.name for phase in PHASES.values()])
#: The groups whose first arrival is in another.
_LED_BY = {"pP": "P", "pwP": "P", "sS": "S", "Lg": "S", "pPKPdf": "PKPdf"}
#: By phase code: the first arrival of the same wave, and whether it is a depth phase. A reflection
#: from below, such as PcP, is its own first arrival.
FIRST_ARRIVAL = np.array([_CODE[_LED_BY.get(group, group)] for group in map(str, _GROUP)])
IS_DEPTH_PHASE = np.array([phase.leaves is not None for phase in PHASES.values()])
#: By phase code: whether it arrives as S, whether it stays in the crust, and its usual pick error.
IS_S = np.array([phase.wave == "S" for phase in PHASES.values()])
CRUSTAL = np.array([phase.above is not None for phase in PHASES.values()])
PICK_ERROR_S = np.array([phase.pick_error_s for phase in PHASES.values()])
#: By phase code: whether it is guided, whether distant, and whether reflected from the Moho.
GUIDED = np.array([phase.guided for phase in PHASES.values()])
DISTANT = np.array([phase.distant for phase in PHASES.values()])
OFF_MOHO = np.array([phase.mirror == "moho" for phase in PHASES.values()])
#: By phase code: no arrival of its event is farther than this from it. S takes 1,520 s to reach
#: the core's shadow, and SS 3,150 s to reach the antipode.
LONGEST_S = np.where(DISTANT, 3200, 1550)
#: By phase code: its model error, as a multiple of that of the first P.
MODEL_MULTIPLE = np.array([phase.model_error for phase in PHASES.values()])

_TWINS = {"pP": "sP", "pPn": "sPn", "pS": "sS", "pPKPdf": "sPKPdf"}
_TWINS |= {second: first for first, second in _TWINS.items()} | {"pwP": "sP"}
#: By phase code: the other reflection that arrives as the same wave, or else the phase itself.
TWIN = np.array([PHASE_NAMES.index(_TWINS.get(name, name)) for name in PHASE_NAMES])


def stand_ins(name: str) -> list[str]:
    """The phases to try in turn where this one does not arrive."""
    following = PHASES[name].stand_in
    return [following, *stand_ins(following)] if following else []


#: The other groups that a pick of each group may turn out to be in. It does not run both ways: an
#: analyst who writes P seldom means PcP, and every further name is a further chance to fit.
_MISTAKEN = {
    "P": ["PKPdf"],
    "PKPdf": ["P"],
    "PcP": ["P"],
    "PmP": ["P"],
    "S": ["SKSac"],
    "SKSac": ["S", "ScS"],
    "ScS": ["S", "SKSac"],
    "SmS": ["S"],
    "pP": ["pwP"],
}

#: By phase code: its legs, and whether it leaves the source upward as P.
LEGS = np.array([phase.legs for phase in PHASES.values()])
LEAVES_AS_P = np.array([phase.leaves == "P" for phase in PHASES.values()])
#: [phase, other]: whether an analyst may have taken the other for it, and whether both are
#: branches of one wave.
FAMILY = np.array([np.isin(_GROUP, [own, *_MISTAKEN.get(own, [])]) for own in _GROUP])
BRANCHES = (_GROUP[:, None] == _GROUP) & (LEGS[:, None] == LEGS)
#: By phase code: whether a pick with no name may be given this one.
NAMES_THE_UNNAMED = np.isin(_GROUP, ["P", "S"]) | np.equal(PHASE_NAMES, "PKPdf")

#: The older and shorter names of the phases that have them, in capitals.
_OLDER = {
    **{"PDIFF": "Pdif", "PKP": "PKPdf", "PKIKP": "PKPdf", "P'": "PKPdf", "P'DF": "PKPdf"},
    **{"PKP1": "PKPbc", "P'BC": "PKPbc", "PKP2": "PKPab", "P'AB": "PKPab", "PKPCD": "PKiKP"},
    **{"PKP2BC": "PKPbc", "PKP2AB": "PKPab", "SKS": "SKSac"},
}
_PLAIN = {
    name.upper(): name
    for name, phase in PHASES.items()
    if not (phase.leaves or phase.hops_twice) and name != "PKiKP"
}
_ANY_CASE = _PLAIN | _OLDER | {"P*": "Pb", "S*": "Sb", "PWP": "pwP"}
#: IASPEI's phases that have no table, and differ only in case from one that has.
_OTHERS = ("pPKiKP", "sPKiKP", "pmP", "smS")


def standard_name(label: str) -> str:
    """`PN`, `pn` and `ePn` are Pn, `P*` is Pb and `PKIKP` is PKPdf. Others come back as written.

    Only case tells pP from PP, PKiKP from PKIKP and pmP from PmP, so those letters must be written
    as they are.
    """
    bare = re.sub("^[ieIE]", "", label.strip())
    if bare in PHASES:
        return bare
    if bare in _OTHERS:
        return bare
    if bare.upper() in _ANY_CASE:
        return _ANY_CASE[bare.upper()]
    if re.match("[ps][PS]", bare):
        name = bare[0] + _ANY_CASE.get(bare[1:].upper(), "")
        if name in PHASES:
            return name
    return label.strip()


def phase_codes(labels: Column) -> tuple[Ints, Bools]:
    """Indices into PHASE_NAMES, or -1; and which picks have no name, and so start out as P."""
    distinct, index = distinct_words(labels)
    names = [standard_name(name) for name in distinct]
    unnamed = np.array([name in ("", "?") for name in names], bool)
    codes = np.array([_CODE.get(name, -1) for name in names], np.int64)
    return np.where(unnamed, FIRST_P, codes)[index], unnamed[index]
