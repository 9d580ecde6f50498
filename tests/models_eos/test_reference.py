"""The reference equations in the product: their table, their citations, and when CoolProp is loaded."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from compounds.identity.resolve import resolve
from compounds.models import Dataset
from models_eos.models import ParameterSet
from models_eos.parameters import reference_deviations, reference_errors, reference_evidence
from models_eos.parameters.bibliography import plain_text
from models_eos.parameters.reference_fluids import definition, installed_fluids
from models_eos.physics import InputError
from models_eos.physics.pure.reference.fluids import TABLE, fluids
from models_eos.services.evaluation.compare import compare
from models_eos.services.prediction.predict import predict
from tests.catalogue import copy_sqlite
from tests.end_to_end.conftest import Site


def test_the_table_is_that_of_the_installed_coolprop():
    """If not, run `regenerate --only reference`."""
    assert [replace(fluid, errors={}) for fluid in fluids().values()] == installed_fluids()


def test_the_published_uncertainties_are_in_coolprop_s_files():
    content = definition("R1132a")
    assert "uncertainty 2% (liquid and gas)" in content["TRANSPORT"]["viscosity"]["_note"]
    assert "uncertainty 6% (gas), 1% (liquid)" in content["TRANSPORT"]["conductivity"]["_note"]
    assert "(k=2) 0.3 mN/m" in content["ANCILLARIES"]["surface_tension"]["_note"]
    assert fluids()["R1132a"].errors["thermal_conductivity"]["gas"] >= 6


def test_citations_are_plain_text():
    assert (
        plain_text(r"{Beckm{\"u}ller, Pru\ss, Mare{\v s}: H$_2$O, 387--535}") == "Beckmüller, Pruß, Mareš: H2O, 387-535"
    )
    assert not [fluid.name for fluid in fluids().values() if re.search(r"[\\{}$]", fluid.credit)]


def test_the_documented_coverage_is_the_table_s():
    page = (TABLE.parents[2] / "docs" / "reference-equations.md").read_text(encoding="utf-8")
    for row in json.loads(TABLE.read_text(encoding="utf-8"))["validation"]:
        if "papers_left_out" in row:
            assert f"| {row['pooled']:g} | {row['papers_left_out']:.0f} | {row['fluids_left_out']:.0f} |" in page
        else:
            assert f"| {row['pooled']:g} ({row['fluids_left_out']:.0f}) |" in page


def test_intervals_recover_a_known_scatter_and_widen_for_a_fluid_that_is_off():
    random, names = np.random.default_rng(0), list(fluids())[:40]

    def paper(fluid, offset=0.0):
        percent = np.abs(offset + random.normal(0, 0.1, 10))
        return reference_deviations.Deviations(fluid, "mass_density", "liquid", "measurements", "", percent)

    papers = [paper(name) for name in names for _ in range(10)]
    papers += [paper("Water", 1.0) for _ in range(4)] + [paper(names[0], 3.0)]
    estimator = reference_errors.Estimator(fluids(), "mass_density", "liquid", papers)
    assert estimator.half_width(fluids()["Xenon"]) == pytest.approx(0.196, rel=0.1)
    assert estimator.half_width(fluids()[names[0]]) < 0.3
    assert estimator.half_width(fluids()["Water"]) > 1


def test_a_drift_in_the_densities_becomes_an_error_of_the_slopes():
    toluene = fluids()["Toluene"]
    t, p = (grid.ravel() for grid in np.meshgrid([310.0, 320, 330], [1e7, 2e7, 3e7]))
    # A paper whose liquid expands 5 % more and is 2 % more compressible.
    shifted = reference_evidence.calculate(
        toluene, "mass_density", 320 + 1.05 * (t - 320), 2e7 + 1.02 * (p - 2e7), "liquid"
    )
    densities = shifted.result.values["mass_density"]
    sample = reference_evidence.Sample("Toluene", "mass_density", "measurements", "", "liquid", t, p, densities)
    found = {each.property: each.percent for each in reference_deviations.deviations(fluids(), [sample])}
    assert found["isobaric_expansivity"] == pytest.approx(5, abs=0.1)
    assert found["isothermal_compressibility"] == pytest.approx(2, abs=0.1)


def test_every_fluid_with_a_set_is_cited(db):
    sets = ParameterSet.objects.filter(model="reference")
    without = set(fluids()) - {stored.parameters["components"][0]["fluid"] for stored in sets}
    assert without == {"OrthoHydrogen", "ParaHydrogen", "OrthoDeuterium", "ParaDeuterium"}
    for name, doi in {"water": "10.1063/1.1461829", "air": "10.1063/1.1285884"}.items():
        answer = predict([name], ["viscosity", "mass_density"], 298.15, 101325).as_json()
        assert (answer["model"], answer["status"], answer["warnings"]) == ("reference", ["ok"], [])
        assert doi in answer["parameter_sets"][0]["citation"]


def test_a_pin_must_be_for_the_compound(db):
    key = ParameterSet.objects.get(model="reference", system=resolve("water").inchikey).key
    assert predict(["water"], ["mass_density"], 300, 1e5, parameter_sets=[key]).model == "reference"
    with pytest.raises(InputError, match="not for ethanol"):
        predict(["ethanol"], ["mass_density"], 300, 1e5, parameter_sets=[key])


def test_a_compound_with_no_set_gets_its_citation_as_a_remark(db):
    water = resolve("water")
    water.pk, water.inchikey = None, "AAAAAAAAAAAAAA-UHFFFAOYSA-N"
    answer = predict([water], ["mass_density"], 520, 5e6, model="reference")
    assert answer.values["mass_density"] == pytest.approx(805, abs=0.5)
    assert not answer.parameter_sets
    assert "10.1063/1.1461829" in answer.warnings[0]


def test_it_is_compared_like_any_model(db):
    datasets = Dataset.objects.of_system([resolve("toluene")]).filter(property="vapor_pressure").with_details()
    comparison = compare("reference", list(datasets))
    assert comparison.parameter_sets[0].model == "reference"
    assert comparison.median < 0.5


def test_only_a_command_that_needs_coolprop_imports_it(tmp_path):
    copy_sqlite(tmp_path)
    site, table = Site(tmp_path), tmp_path / "table.csv"
    table.write_text("T/K,p/MPa,density/(kg/m3)\n298.15,0.1,997.05\n308.15,0.1,994.03\n")
    state = ("--property", "mass_density", "-T", "300", "-p", "1bar", "--json")
    for command, needed in {
        ("predict", "--help"): False,
        ("predict", "[C4mim][BF4]", *state): False,
        ("import", str(table), "--compound", "water", "--dry-run"): False,
        ("predict", "water", *state): True,
    }.items():
        code, output = site.run(*command, PYTHONPROFILEIMPORTTIME="1")
        assert code == 0, output[-2000:]
        assert bool(re.search(r"\| +CoolProp\b", output)) == needed, command
    # The last was loaded on demand, which must print nothing and change no value.
    answer = json.loads(re.sub(r"import time:.*\n", "", output))
    assert answer["values"]["mass_density"] == pytest.approx([996.556], abs=1e-3)
