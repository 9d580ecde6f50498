"""ThermoML and ILThermo."""

import json
import re
import tarfile
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from compounds.identity.resolve import resolve
from compounds.importers.composition import BASES, Share, mole_fractions
from compounds.importers.files import File
from compounds.importers.identify import Identifier
from compounds.importers.read import read_file
from compounds.importers.records import Options, Substance

from .helpers import CORPUS, block, drafts, ilthermo, needs_corpus, read, states, thermoml

pytestmark = pytest.mark.django_db
T, P, DENSITY = "Temperature, K", "Pressure, kPa", "Mass density, kg/m3"
WATER, ETHANOL, SALT = ("water", "H2O"), ("ethanol", "C2H6O"), ("sodium chloride", "ClNa")
AMBIENT = [(T, 298.15), (P, 101.325)]


def test_states_as_variables_or_constraints_and_numbers_in_any_form():
    first, second, third = drafts(
        thermoml(
            [("nitrogen, diatomic", "N2")],
            block(DENSITY, [P], [(".5", "2.36e-03")], constraints=[(T, 300)], phases=["Gas"]),
            block("Vapor or sublimation pressure, kPa", [T], [(77, 97.2)], phases=["Liquid", "Gas"]),
            block("Viscosity, Pa*s", [T, DENSITY], [(300, 1.1, "1.8e-05")], phases=["Gas"]),
        )
    )
    assert (first.compounds, first.phase, states(first)) == ([resolve("nitrogen")], "vapor", [(300, 500, 0.00236)])
    assert (second.phase, states(second)) == ("saturation", [(77, None, 97200)])
    assert (states(third), third.rows[0].conditions) == ([(300, None, 1.8e-5)], {DENSITY: 1.1})
    assert (first.citation.authors, first.citation.journal) == ("First, A.; Second, B.", "Test J. 4, 1-9")


def test_compounds_that_are_referred_to_by_cas_number():
    text = thermoml([("an odd name", "C2H6O")], block(DENSITY, [], [(785,)], constraints=AMBIENT))
    text = text.replace("<nOrgNum>1</nOrgNum>", "<nCASRNum>64175</nCASRNum>")
    assert drafts(text)[0].compounds == [resolve("ethanol")]


@pytest.mark.parametrize(
    ("name", "formula", "smiles"),
    [
        ("acetic acid, potassium salt", "C2H3KO2", "CC(=O)[O-].[K+]"),
        ("piperazine, N-methyl-", "C5H12N2", "CN1CCNCC1"),
        ("N-pentyl-N-methylpyrrolidinium bromide", "C10H22BrN", "CCCCC[N+]1(C)CCCC1.[Br-]"),
        ("butyl propenoate", "C7H12O2", "CCCCOC(=O)C=C"),
        ("ethanol", "C2H5O", "CCO"),
        ("xylene", "C8H10", None),
        ("ethanol", "C3H8O", None),
    ],
)
def test_a_name_is_trusted_only_with_its_formula(name, formula, smiles):
    compound = Identifier().described(Substance((name,), formula))
    assert compound.inchikey == resolve(smiles).inchikey if smiles else not compound.has_structure


@pytest.mark.parametrize(
    ("variables", "state", "amounts"),
    [
        ([("Mole fraction", 3), ("Mole fraction", 2)], (0.1, 0.2), (0.7, 0.2, 0.1)),
        ([("Mass fraction", 2), ("Mass fraction", 3)], (0.2, 0.1), (70 / 18.015, 20 / 46.069, 10 / 58.443)),
        ([("Molality, mol/kg", 2, [1]), ("Molality, mol/kg", 3, [1])], (2, 1), (1000 / 18.015, 2, 1)),
        (
            [("Molality, mol/kg", 3, [1, 2]), ("Solvent: Molality, mol/kg", 2, [1, 2])], (1, 2),
            (1000 / 18.015, 2, 1 + 2 * 0.046069),
        ),
        ([("Mole fraction", 3), ("Solvent: Mole fraction", 2)], (0.1, 0.5), (0.45, 0.45, 0.1)),
        (
            [("Amount concentration (molarity), mol/dm3", 3), ("Solvent: Mass fraction", 2, [1, 2])], (1, 0.5),
            ((1000 - 58.443) / 2 / 18.015, (1000 - 58.443) / 2 / 46.069, 1),
        ),
        (
            [("Mass ratio of solute to solvent", 3, [1, 2]),
             ("Solvent: Amount ratio of component to other component of binary solvent", 2, [1, 2])], (0.1, 3),
            (1, 3, 0.1 * (18.015 + 3 * 46.069) / 58.443),
        ),
    ],
)  # fmt: skip
def test_compositions(variables, state, amounts):
    text = thermoml(
        [WATER, ETHANOL, SALT], block(DENSITY, variables, [(*state, 1000)], components=(1, 2, 3), constraints=AMBIENT)
    )
    assert drafts(text)[0].rows[0].mole_fractions == pytest.approx(np.array(amounts) / sum(amounts), rel=1e-9)


@given(
    st.lists(st.tuples(st.floats(0.01, 1), st.floats(0.002, 0.8), st.sampled_from(list(BASES))), min_size=2, max_size=5)
)
def test_any_statement_of_a_composition_gives_it_back(parts):
    n, masses, bases = (np.array(column) for column in zip(*parts, strict=True))
    shares = []
    for i in range(1, len(n)):
        basis = BASES[bases[i]]
        group = slice(0, 1) if basis.per_solvent else slice(None)
        below = {"amount": n[group].sum(), "mass": n[group] @ masses[group], "volume": n @ masses / 900}[basis.per]
        above = n[i] * (masses[i] if basis.by_mass else 1)
        shares.append(Share(str(bases[i]), i, np.array([above / below]), density=np.array([900.0])))
    assert mole_fractions(shares, masses)[0] == pytest.approx(n / n.sum(), rel=1e-8)


def test_a_molarity_takes_its_density_from_the_same_file():
    molarity = [("Amount concentration (molarity), mol/dm3", 2)]
    blocks = [
        block(name, molarity, rows, components=(1, 2), constraints=AMBIENT)
        for name, rows in (("Speed of sound, m/s", [(1, 1550), (2, 1600)]), (DENSITY, [(1, 1036)]))
    ]
    reading = read(thermoml([WATER, SALT], *blocks))
    assert [d.rows[0].mole_fractions[1] for d in reading.drafts] == [
        pytest.approx(1 / (1 + (1036 - 58.443) / 18.015))
    ] * 2
    assert [skip.values for skip in reading.skipped] == [1]


@pytest.mark.parametrize(
    ("declared", "stated", "width", "kind"),
    [
        ("", "<nStdUncertValue>.1</nStdUncertValue>", 0.2, "standard"),
        ("", "<nExpandUncertValue>.1</nExpandUncertValue>", 0.1, "expanded, level not stated"),
        ("<nUncertLevOfConfid>99</nUncertLevOfConfid>", "<nExpandUncertValue>.1</nExpandUncertValue>",
         0.2 / 2.5758293, "expanded, 99 %"),
        ("<nCoverageFactor>3</nCoverageFactor>", "<nExpandUncertValue>.3</nExpandUncertValue>", 0.2, "expanded, k = 3"),
        ("", "<nStdUncertValue>0</nStdUncertValue>", None, "standard"),
        ("", "<nStdUncertValue>.1</nStdUncertValue><nCombExpandUncertValue>.5</nCombExpandUncertValue>",
         0.5, "combined expanded, level not stated"),
    ],
)  # fmt: skip
def test_uncertainties_are_converted_and_kept(declared, stated, width, kind):
    parts = [
        f"<PropUncertainty><nUncertAssessNum>1</nUncertAssessNum>{x}</PropUncertainty>" for x in (declared, stated)
    ]
    text = thermoml([WATER], block(DENSITY, [], [(997,)], constraints=AMBIENT, declared=parts[0], uncertainty=parts[1]))
    row = drafts(text)[0].rows[0]
    assert (row.uncertainty, row.entered_uncertainty_kind) == (width and pytest.approx(width), kind)
    assert row.entered_uncertainty == float(re.findall(r">([.\d]+)<", stated)[-1])


def test_every_value_is_read_or_skipped_with_its_reason():
    reading = read(
        thermoml(
            [WATER, ETHANOL],
            block(DENSITY, [T], [(300, 996), (300, 996), (310, "abc"), (-1, 990), (320, -5)], constraints=AMBIENT[1:]),
            block(DENSITY, [T], [(300, 0.2)], presentation="Difference with the reference state, X-X(REF)"),
            block(DENSITY, [T], [(300, 900)], components=(1, 2)),
            block(DENSITY, [T], [(300, 900)], components=(7,)),
            block("Bunsen coefficient", [T], [(300, 1)]),
            block("Surface tension liquid-gas, N/m", [T], [(300, 0.0717)], phases=["Liquid", "Air at 1 atmosphere"]),
        )
    )
    assert [(d.property, len(d.rows)) for d in reading.drafts] == [("mass_density", 2), ("surface_tension", 1)]
    reasons = " ".join(skip.reason for skip in reading.skipped)
    assert sum(skip.values for skip in reading.skipped) == 7
    for words in ("not direct", "not fully stated", "does not describe", "Bunsen", "above 0 K", "greater than zero"):
        assert words in reasons


def test_two_phases():
    gas = [("carbon dioxide", "CO2"), ETHANOL]
    both = {"components": (2, 1), "phases": ["Liquid", "Gas"]}
    found = drafts(
        thermoml(
            gas,
            block("Mole fraction", [T, P], [(300, 1000, 0.06)], subject=1, **both),
            block(
                "Vapor or sublimation pressure, kPa",
                [T, ("Mole fraction", 1, (), "Liquid")],
                [(300, 0.06, 1000)],
                **both,
            ),
            block("Vapor or sublimation pressure, kPa", [T], [(190, 68)], phases=["Crystal", "Gas"]),
        )
    )
    for draft in found[:2]:
        assert (draft.property, draft.compounds[0].formula, states(draft)) == (
            "gas_solubility",
            "CO2",
            [(300, 1e6, 0.06)],
        )
    assert (found[2].property, found[2].phase) == ("sublimation_pressure", "solid")


SALT_LIQUID = (
    "1-butyl-3-methylimidazolium tetrafluoroborate",
    "C<SUB>8</SUB>H<SUB>15</SUB>BF<SUB>4</SUB>N<SUB>2</SUB>",
)
KG_M3 = "Specific density, kg/m<SUP>3</SUP>"


def test_ilthermo():
    heads = [T, f"MolaLity of {SALT_LIQUID[0]}, mol/kg", KG_M3]
    text = ilthermo(
        [WATER, SALT_LIQUID], heads, [(298.15, 1, (1030, 0.4))], constr=["Pressure of 1 atm"], solvent="water"
    )
    (draft,) = drafts(text)
    assert draft.compounds == [resolve("water"), resolve("[bmim][BF4]")]
    assert draft.rows[0][:5] == (298.15, 101325, pytest.approx([1 / 1.018015, 0.018015 / 1.018015]), 1030, 0.4)
    assert (draft.citation.authors, draft.citation.year) == ("Third, C.", 2012)


def test_ilthermo_volumes_differences_and_bad_rows():
    (draft,) = drafts(ilthermo([SALT_LIQUID], [T, "Molar volume, m<SUP>3</SUP>/mol"], [(300, (2e-4, 1e-6))]))
    assert (draft.property, draft.rows[0][1:7]) == ("molar_density", (None, None, 5000, 25, 2e-4, "m3/mol"))
    starred = read(
        ilthermo([SALT_LIQUID], [T, KG_M3.replace(",", "<SUP>*</SUP>,")], [(300, 1.5)], footer="a difference")
    )
    assert (starred.drafts, starred.skipped[0].values) == ([], 1)
    assert "a difference" in starred.skipped[0].reason
    ragged = read(ilthermo([SALT_LIQUID], [T, KG_M3], [(300, 1200), (310,), ("x", 1190)]))
    assert (len(ragged.drafts[0].rows), sum(skip.values for skip in ragged.skipped)) == (1, 2)
    assert "not a whole ILThermo" in str(read('{"dhead": 3, "data": null}').refusal)


@needs_corpus
@pytest.mark.parametrize(("archive", "step"), [("thermoml", 8), ("ilthermo", 12)])
def test_a_sample_of_the_corpus_adds_up(archive, step):
    """benchmarks/exchange.py does the same for every file."""
    identifier, total, kept = Identifier(), 0, 0
    with tarfile.open(CORPUS / f"{archive}.tar.xz") as packed:
        for member in islice((member for member in packed if member.isfile()), 0, None, step):
            content = packed.extractfile(member).read()
            reading = read_file(File(member.name, content), Options(), identifier)
            count = content.count(b"<PropertyValue>") if archive == "thermoml" else len(json.loads(content)["data"])
            rows = sum(len(draft.rows) for draft in reading.drafts)
            assert (reading.refusal, rows + sum(skip.values for skip in reading.skipped)) == (None, count), member.name
            total, kept = total + count, kept + rows
    assert kept > 0.85 * total > 0


CO2, IONIC_LIQUID = ("carbon dioxide", "CO2"), ("1-butyl-3-methylimidazolium tetrafluoroborate", "C8H15BF4N2")


@pytest.mark.parametrize(("solvent", "pressure", "words"), [(IONIC_LIQUID, 9e5, "sum"), (WATER, None, "no total")])
def test_a_partial_pressure_is_the_pressure_only_above_a_salt(solvent, pressure, words):
    variables = [T, ("Partial pressure, kPa", 1, (), "Gas")]
    solubility = block(
        "Mole fraction", variables, [(320, 900, 0.1)], components=(1, 2), phases=["Liquid", "Gas"], subject=1
    )
    reading = read(thermoml([CO2, solvent], solubility))
    (draft,) = reading.drafts
    assert (draft.property, states(draft)) == ("gas_solubility", [(320, pressure, 0.1)])
    assert draft.rows[0].conditions == {"Partial pressure, kPa of carbon dioxide in gas": 900}
    assert words in reading.warnings[0]


@needs_corpus
def test_the_paper_with_partial_pressures():
    with tarfile.open(CORPUS / "thermoml.tar.xz") as packed:
        member = next(member for member in packed if member.name.endswith("j.tca.2005.11.023.xml"))
        found = [draft for draft in drafts(packed.extractfile(member).read()) if draft.property == "gas_solubility"]
    assert [draft.rows[0].pressure for draft in found] == [9e6, 8.64e6, 8.7e6]


def test_an_activity_coefficient_on_another_scale_is_not_stored():
    def with_state(state):
        declared = f"<eStandardState>{state}</eStandardState>"
        variables = [T, ("Mole fraction", 1)]
        one = block(
            "Activity coefficient", variables, [(300, 0.1, 0.8)], components=(1, 2), subject=1, declared=declared
        )
        return read(thermoml([ETHANOL, WATER], one))

    assert with_state("Pure liquid solute").drafts[0].notes == "Standard state: pure liquid solute."
    other = with_state("Infinite dilution solute")
    assert other.drafts == [] and "standard state is 'Infinite dilution solute'" in other.skipped[0].reason


def test_a_composition_labelled_with_another_phase_is_named_as_the_cause():
    variables = [T, ("Mole fraction", 1, (), "Gas")]
    one = block(DENSITY, variables, [(350, 0.5, 850)], components=(1, 2), phases=["Liquid", "Gas"])
    assert "given for the phase 'Gas'" in read(thermoml([ETHANOL, WATER], one)).skipped[0].reason


def test_the_json_form_gives_what_the_xml_gives():
    def as_json(element):
        members = {}
        for child in element:
            members.setdefault(etree.QName(child).localname, []).append(as_json(child))
        return {tag: found if found[1:] else found[0] for tag, found in members.items()} or element.text

    number = "<nUncertAssessNum>2</nUncertAssessNum>"
    one = block(
        DENSITY, [T, ("Mass fraction", 1)], [(300, 0.2, 965), (310, 0.3, 945)], components=(1, 2),
        declared=f"<PropUncertainty>{number}<nCoverageFactor>4</nCoverageFactor></PropUncertainty>",
        uncertainty=f"<PropUncertainty>{number}<nExpandUncertValue>1</nExpandUncertValue></PropUncertainty>",
    )  # fmt: skip
    xml = thermoml([ETHANOL, WATER], one, doi="10.1000/json")
    found = drafts(json.dumps(as_json(etree.fromstring(xml.encode())), sort_keys=True))
    assert found == drafts(xml) and found[0].rows[0].uncertainty == 0.5
