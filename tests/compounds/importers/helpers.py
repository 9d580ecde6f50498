"""Reading and importing files, and ThermoML and ILThermo documents with values made up for the tests."""

import json
from pathlib import Path

import pytest

from compounds.importers.files import File, from_bytes
from compounds.importers.identify import Identifier
from compounds.importers.read import read_file
from compounds.importers.records import Options
from compounds.models import Compound, Dataset, Point, Source
from thermo_platform.exchange.service import import_files

INPUTS = Path(__file__).parent / "inputs"
CORPUS = Path(__file__).parents[4] / "shared" / "corpus"
needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not beside the checkout")
AMINE = ("1-hexylamine",)
# Six points of doi:10.1016/j.jct.2008.01.006, which every file in inputs/ holds.
SIX = [
    (303.15, 1e5, 756.2), (303.15, 5e7, 787.2), (303.15, 1e8, 810.0),
    (323.15, 1e5, 738.9), (323.15, 5e7, 772.9), (323.15, 1e8, 797.3),
]  # fmt: skip
CLEAN = (INPUTS / "clean.csv").read_text()


def _bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def read(content, name="file", **options):
    return read_file(File(name, _bytes(content)), Options(**options), Identifier(options.get("names")))


def drafts(content, **options):
    reading = read(content, **options)
    assert reading.refusal is None, reading.refusal
    return reading.drafts


def states(draft):
    return [(row.temperature, row.pressure, row.value) for row in draft.rows]


def store(content, name="file", user=None, dry_run=False, **options):
    return import_files(from_bytes(name, _bytes(content)), Options(**options), name=name, user=user, dry_run=dry_run)


def census():
    return [model.objects.count() for model in (Compound, Source, Dataset, Point)]


def _ref(number):
    return f"<RegNum><nOrgNum>{number}</nOrgNum></RegNum>" if number else ""


def _identity(kind, name, compound=0, solvent=(), phase=""):
    tag = "eTemperature" if name.startswith("Temp") else "ePressure" if name.startswith("Pres") else "eMiscellaneous"
    short = "Var" if kind == "Variable" else kind
    return (
        f"<{kind}ID><{kind}Type><{tag}>{name}</{tag}></{kind}Type>{_ref(compound)}</{kind}ID>"
        + (f"<{short}PhaseID><e{short}Phase>{phase}</e{short}Phase></{short}PhaseID>" if phase else "")
        + (f"<Solvent>{''.join(map(_ref, solvent))}</Solvent>" if solvent else "")
    )


def block(
    name, variables, rows, *, components=(1,), constraints=(), phases=("Liquid",), presentation="Direct value, X",
    declared="", uncertainty="", subject=0,
):  # fmt: skip
    """A variable is a name, or (name, compound, solvent, phase). A row is its variables, then the value."""
    variables = [(v,) if isinstance(v, str) else v for v in variables]
    text = "".join(f"<Component>{_ref(number)}</Component>" for number in components)
    text += (
        f"<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><G><ePropName>{name}</ePropName>"
        f"<eMethodName>Made up</eMethodName></G></PropertyGroup>{_ref(subject)}</Property-MethodID><PropPhaseID>"
        f"<ePropPhase>{phases[0]}</ePropPhase></PropPhaseID><ePresentation>{presentation}</ePresentation>{declared}"
        "</Property>"
    )
    text += "".join(f"<PhaseID><ePhase>{phase}</ePhase></PhaseID>" for phase in phases)
    for *identity, value in constraints:
        identity = _identity("Constraint", *identity)
        text += f"<Constraint>{identity}<nConstraintValue>{value}</nConstraintValue></Constraint>"
    for i, variable in enumerate(variables, 1):
        text += f"<Variable><nVarNumber>{i}</nVarNumber>{_identity('Variable', *variable)}</Variable>"
    for *state, value in rows:
        cells = [f"<nVarNumber>{i}</nVarNumber><nVarValue>{x}</nVarValue>" for i, x in enumerate(state, 1)]
        text += "<NumValues>" + "".join(f"<VariableValue>{cell}</VariableValue>" for cell in reversed(cells))
        text += f"<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{value}</nPropValue>{uncertainty}"
        text += "</PropertyValue></NumValues>"
    return f"<PureOrMixtureData>{text}</PureOrMixtureData>"


def thermoml(compounds, *blocks, doi="", title="A title made up for a test"):
    described = "".join(
        f"<Compound>{_ref(i)}<sCommonName>{name}</sCommonName><sFormulaMolec>{formula}</sFormulaMolec></Compound>"
        for i, (name, formula) in enumerate(compounds, 1)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">'
        "<Citation><sAuthor>First, A.</sAuthor><sAuthor>Second, B.</sAuthor><sPubName>Test J.</sPubName>"
        f"<yrPubYr>2008</yrPubYr><sTitle>{title}</sTitle>{doi and f'<sDOI>{doi}</sDOI>'}<sVol>4</sVol>"
        f"<sPage>1-9</sPage></Citation>{described}{''.join(blocks)}</DataReport>"
    )


def ilthermo(components, heads, rows, **fields):
    document = {
        "ref": {"title": "Another Title Made Up For A Test", "full": "Third, C. (2012) Test J. 90, 396-402."},
        "components": [{"name": name, "formula": formula, "idout": "none"} for name, formula in components],
        "dhead": [[head, None if head.startswith(("Temp", "Pres")) else "Liquid"] for head in heads],
        "data": [[[str(x) for x in cell] if isinstance(cell, tuple) else [str(cell)] for cell in row] for row in rows],
        "phases": ["Liquid"], "constr": [], "footer": "", "solvent": None, "expmeth": "Made up",
    }  # fmt: skip
    return json.dumps(document | fields)
