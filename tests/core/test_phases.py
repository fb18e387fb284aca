import pytest

from gridloc._core.phases import PHASES, stand_ins, standard_name


@pytest.mark.parametrize(
    ("label", "name"),
    [
        *[("PN", "Pn"), ("pn", "Pn"), ("P*", "Pb"), ("IP", "P"), ("EPg", "Pg"), ("LG", "Lg")],
        *[("pP", "pP"), ("epP", "pP"), ("IsP", "sP"), ("pPN", "pPn"), ("esSn", "sSn")],
        *[("ePP", "PP"), ("SS", "SS"), ("Pdiff", "Pdif"), ("PDIF", "Pdif"), ("SKS", "SKSac")],
        *[("PKP", "PKPdf"), ("PKIKP", "PKPdf"), ("iPKiKP", "PKiKP"), ("PKP1", "PKPbc")],
        *[("PKP2", "PKPab"), ("P'", "PKPdf"), ("pPKP", "pPKPdf"), ("pPKIKP", "pPKPdf")],
        *[("PCP", "PcP"), ("SCS", "ScS"), ("PMP", "PmP"), ("pwP", "pwP"), ("pPKP2", "pPKPab")],
    ],
)
def test_bulletin_spellings_are_recognised(label, name):
    assert standard_name(label) == name


@pytest.mark.parametrize("label", ["pp", "ss", "SP", "PS", "PPn", "PPKP", "PPP", "pPcP"])
def test_no_other_phase_is_taken_for_a_depth_phase(label):
    assert standard_name(label) not in PHASES


@pytest.mark.parametrize("label", ["pPKiKP", "esPKiKP", "pmP", "smS"])
def test_a_phase_with_no_table_is_not_taken_for_one_that_differs_in_case(label):
    assert standard_name(label) not in PHASES


def test_a_direct_phase_never_stands_in_for_a_depth_phase():
    for phase in PHASES.values():
        assert all(PHASES[other].leaves == phase.leaves for other in stand_ins(phase.name))
