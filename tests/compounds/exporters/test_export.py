import csv
import io
import json
import re
import zipfile

import pytest
from django.core.management import CommandError, call_command
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree

from compounds.exporters.bibtex import as_bibtex
from compounds.exporters.documents import ExportError, entries
from compounds.exporters.formats import export_datasets
from compounds.exporters.thermoml import NAMES
from compounds.importers.records import OTHER_PHASE
from compounds.models import Dataset, Source
from compounds.properties import PROPERTIES
from models_eos.services.prediction.predict import predict
from tests.compounds.importers.helpers import CORPUS, block, census, drafts, needs_corpus, store, thermoml
from thermo_platform.exchange.service import undo

pytestmark = pytest.mark.django_db
FORMATS = ["csv", "xlsx", "json", "xml"]


def described(record):
    return [entry | {"id": 0} for entry in entries(list(record.datasets.with_details()))]


def every_property(kind="measured"):
    """A dataset of each property that ThermoML names, with values that need all their digits."""
    datasets = []
    for name in NAMES:
        quantity = PROPERTIES[name]
        mixed = quantity.min_components > 1
        value = 300.1 if quantity.unit == "K" else 0.1 + 0.2
        point = {"temperature": 300.1, "pressure": 1e5 / 3, "value": value, "uncertainty": value / 7}
        if name in OTHER_PHASE:
            point["conditions"] = {OTHER_PHASE[name]: [0.75, 0.25]}
        datasets.append(
            {
                "components": ["carbon dioxide", "ethanol"][: 1 + mixed], "property": name, "kind": kind,
                "points": [point | {"mole_fractions": [0.3, 0.7]}], "source": {"doi": "10.1000/all", "year": 2001},
            }
        )  # fmt: skip
    return store(json.dumps({"datasets": datasets})).record


@pytest.mark.parametrize("extension", FORMATS)
def test_export_then_import_is_lossless(extension):
    rich = thermoml(
        [("water", "H2O"), ("sample 7b", "C13H28O2"), ("N-pentyl-N-methylpyrrolidinium bromide", "C10H22BrN")],
        block(
            "Specific volume, m3/kg",
            ["Temperature, K", ("Molality, mol/kg", 2), ("Molality, mol/kg", 3), "Frequency, MHz"],
            [(300, 0.1, 0.2, 3, 0.00101), (300, 0.1, 0.2, 3, 0.00101)], components=(1, 2, 3),
            uncertainty="<PropUncertainty><nStdUncertValue>1e-7</nStdUncertValue></PropUncertainty>",
        ),
    )  # fmt: skip
    for make in (every_property, lambda: store(rich).record):
        record = make()
        expected, fingerprints = described(record), [d.fingerprint for d in record.datasets.all()]
        content = export_datasets(list(record.datasets.with_details()), extension).content
        assert store(content).record is None
        undo(record)
        again = store(content).record
        assert described(again) == expected
        assert [d.fingerprint for d in again.datasets.all()] == fingerprints


@settings(max_examples=15)
@given(
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=20).filter(
        str.strip
    )
)
@example("=1+1")
@example("'=1")
@example(' "a",\r\n1,2,3 _x0041_ ?> <!ENTITY ')
def test_any_text_survives_every_format(text):
    entry = {
        "components": ["water"], "property": "mass_density", "method": text, "notes": text, "grade": "primary",
        "source": {"title": text, "authors": text}, "points": [{"temperature": 300, "pressure": 1e5, "value": 996}],
    }  # fmt: skip
    record = store(json.dumps({"datasets": [entry]})).record
    for extension in FORMATS:
        (draft,) = drafts(export_datasets(list(record.datasets.with_details()), extension).content)
        assert (draft.method, draft.notes, draft.citation.title, draft.citation.authors) == (text,) * 4
    undo(record)


def test_an_exported_table_may_be_rearranged_and_edited(make_dataset):
    dataset = make_dataset(["water", "ethanol"], 300, 1e5, 850.5, fractions=[0.25, 0.75])
    text = export_datasets([dataset], "csv").content.decode().replace("850.5", "851.5", 1)
    moved = io.StringIO()
    csv.writer(moved, delimiter=";").writerows(row[::-1] for row in csv.reader(io.StringIO(text)))
    assert drafts(moved.getvalue())[0].rows[0][:7] == (300, 1e5, [0.25, 0.75], 851.5, None, 851.5, "kg/m3")


def test_text_is_never_a_formula(make_dataset):
    dataset = make_dataset(["water"], 300, 1e5, 996, method="=1+1", notes="@SUM(A1)")
    row = next(csv.DictReader(io.StringIO(export_datasets([dataset], "csv").content.decode())))
    assert (row["method"], row["notes"]) == ("'=1+1", "'@SUM(A1)")
    sheet = zipfile.ZipFile(io.BytesIO(export_datasets([dataset], "xlsx").content)).read("xl/worksheets/sheet1.xml")
    assert b"<t>=1+1</t>" in sheet and b"<f>" not in sheet


def test_the_thermoml_elements_alone_hold_the_data():
    record = every_property()
    content = export_datasets(list(record.datasets.with_details()), "xml").content
    found = drafts(re.sub(rb"(?s)<\?thermo-platform.*\?>", b"", content))
    for entry, draft in zip(described(record), found, strict=True):
        point, row = entry["points"][0], draft.rows[0]
        assert (draft.property, draft.citation.doi) == (entry["property"], "10.1000/all")
        assert [c.inchikey for c in draft.compounds] == [c["inchikey"] for c in entry["components"]]
        names = ("temperature", "pressure", "value", "uncertainty")
        assert [getattr(row, name) for name in names] == pytest.approx([point[name] for name in names], rel=1e-11)
        assert row.mole_fractions == (point.get("mole_fractions") and pytest.approx(point["mole_fractions"]))


def test_an_edit_of_exported_thermoml_counts(make_dataset):
    content = export_datasets([make_dataset(["water"], 300, 1e5, 996)], "xml").content
    assert drafts(content.replace(b">996<", b">997<"))[0].rows[0].value == 997


@needs_corpus
@pytest.mark.parametrize("kind", Dataset.Kind.values)
def test_thermoml_validates_against_the_schema(kind, hexylamine_data):
    schema = etree.XMLSchema(etree.parse(CORPUS / "ThermoML.xsd"))
    for datasets in (list(every_property(kind).datasets.with_details()), [hexylamine_data]):
        schema.assertValid(etree.fromstring(export_datasets(datasets, "xml").content))


def test_thermoml_refuses_what_it_cannot_name(make_dataset):
    with pytest.raises(ExportError, match="internal pressure"):
        export_datasets([make_dataset(["water"], 300, 1e5, 1e8, property="internal_pressure")], "xml")


def test_bibtex():
    fields = {"authors": "Müller, A.; Li, B.", "year": 2011, "journal": "Test J. 56(5), 24-29."}
    first, second = as_bibtex(
        [Source(title="CO2 & 5% {x", doi="10.1000/a_b", **fields), Source(title="B", **fields)]
    ).split("\n\n")
    assert first.splitlines()[:9] == [
        "@article{muller2011,", "  author = {Müller, A. and Li, B.},", r"  title = {{CO2 \& 5\% \textbraceleft{}x}},",
        "  journal = {Test J.},", "  volume = {56},", "  number = {5},", "  pages = {24--29},", "  year = {2011},",
        "  doi = {10.1000/a_b},",
    ]  # fmt: skip
    assert second.startswith("@article{muller2011-2,")


@pytest.mark.parametrize("extension", FORMATS)
def test_a_search_of_the_starter_comes_back_as_known(client, extension):
    before = census()
    response = client.get(f"/api/v1/export/datasets.{extension}", {"compound": "hexylamine", "page": 2})
    count = sum(d["point_count"] for d in client.get("/api/v1/datasets/", {"compound": "hexylamine"}).json()["results"])
    assert (store(response.content).counts["already_stored"], census()) == (count, before)


def test_other_searches_and_bad_ones(client, monkeypatch):
    found = client.get("/api/v1/export/compounds.json", {"search": "hexylamine"}, HTTP_ACCEPT="text/csv").json()
    assert (found["compounds"][0]["formula"], found["units"]["molar_mass"]) == ("C6H15N", "kg/mol")
    assert b"10.1016/j.jct.2008.01.006" in client.get("/api/v1/export/sources.bib", {"compound": "hexylamine"}).content
    for query, field in (
        ({"compund": "water"}, "compund"),
        ({"compound": "xylene"}, "compound"),
        ({"id": "0,x"}, "id"),
    ):
        response = client.get("/api/v1/export/datasets.csv", query)
        assert (response.status_code, list(response.json())) == (400, [field])
    monkeypatch.setattr("thermo_platform.exchange.api.MAX_EXPORTED_POINTS", 100)
    assert "Narrow the search" in client.get("/api/v1/export/datasets.csv").json()["filters"][0]


@pytest.mark.parametrize("extension", FORMATS[:3])
def test_a_prediction_comes_back_as_calculated_data(api, extension):
    asked = {"components": ["hexane", "decane"], "properties": ["mass_density", "isothermal_compressibility"],
             "temperature": [300, 310], "pressure": 1e7, "mole_fractions": [0.3, 0.7], "model": "mlir-gc"}  # fmt: skip
    content = api.post(f"/api/v1/export/prediction.{extension}", asked | {"units": {"mass_density": "g/cm3"}}).content
    expected = predict(**asked)
    found = drafts(content)
    assert [(d.property, d.kind, d.method) for d in found] == [
        (name, "calculated", "mlir-gc") for name in asked["properties"]
    ]
    for draft in found:
        assert [row.value for row in draft.rows] == pytest.approx(expected.values[draft.property], rel=1e-11)
        assert draft.rows[1][:3] == (310, 1e7, [0.3, 0.7])
    assert extension == "xlsx" or expected.parameter_sets[0].key.encode() in content


def test_the_command_and_the_calculator(tmp_path, client, hexylamine_data):
    def export(name, *arguments):
        call_command("export", *arguments, "-o", str(tmp_path / name), stdout=io.StringIO())

    export("one.xlsx", "datasets", str(hexylamine_data.pk))
    assert len(drafts((tmp_path / "one.xlsx").read_bytes())[0].rows) == 105
    export("many.xml", "datasets", "--compound", "hexylamine")
    assert zipfile.is_zipfile(tmp_path / "many.zip")
    export("p.csv", "prediction", "toluene", "-T", "25degC", "-p", "1MPa", "--model", "tait")
    page = client.get(
        "/calculator/export.csv",
        {"compound": "toluene", "model": "tait", "property": "mass_density", "temperature": 298.15, "pressure": 1},
    )
    assert drafts((tmp_path / "p.csv").read_bytes())[0].rows[0][:4] == drafts(page.content)[0].rows[0][:4]
    with pytest.raises(CommandError, match="one of bib"):
        export("s.csv", "sources")


def with_conditions():
    """Bubble and dew points with their other phase, and a density with several kinds of condition."""
    state = {"temperature": 350.0, "pressure": 1e5, "mole_fractions": [0.25, 0.75]}
    stated = {
        "bubble_temperature": (350.0, {"vapor_mole_fractions": [0.5, 0.5]}),
        "dew_pressure": (1e5, {"liquid_mole_fractions": [0.125, 0.875]}),
        "mass_density": (880.0, {"pH": 7.0, "Molar volume, m3/mol": 3e-5, "Mass fraction of water in gas": 0.3,
                                 "Partial pressure, kPa of ethanol in gas": 50.0}),
    }  # fmt: skip
    datasets = [
        {
            "components": ["ethanol", "water"],
            "property": name,
            "points": [state | {"value": value, "conditions": found}],
        }
        for name, (value, found) in stated.items()
    ]
    record = store(json.dumps({"datasets": datasets})).record
    return list(record.datasets.with_details().order_by("pk")), [(name, found) for name, (_, found) in stated.items()]


@pytest.mark.parametrize("extension", [*FORMATS, "the elements of xml"])
def test_every_condition_comes_back(extension):
    datasets, expected = with_conditions()
    content = export_datasets(datasets, extension.split()[-1]).content
    if extension not in FORMATS:
        content = re.sub(rb"<\?thermo-platform.*?\?>", b"", content, flags=re.S)
    assert [(draft.property, draft.rows[0].conditions) for draft in drafts(content)] == expected


@needs_corpus
def test_conditions_are_valid_thermoml():
    content = export_datasets(with_conditions()[0], "xml").content
    etree.XMLSchema(etree.parse(CORPUS / "ThermoML.xsd")).assertValid(etree.fromstring(content))
