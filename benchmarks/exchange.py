"""How much of the corpus an import stores, how fast, and in how much memory: python -m benchmarks.exchange

Each import is the real command in a process of its own, so its start is included. The corpus is looked for in
../shared/corpus, and its part is left out if it is not there.
"""

import csv
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import Counter
from pathlib import Path

from lxml import etree

from .common import MANAGE, installation, table

ROOT = Path(__file__).resolve().parent.parent
CORPUS = ROOT.parent / "shared" / "corpus"
ARCHIVES = [CORPUS / "thermoml.tar.xz", CORPUS / "ilthermo.tar.xz"]
# ThermoML's names for the properties that the models give, in any form.
PREDICTED = re.compile(
    "(Mass|Amount) density|(Specific|Molar) volume|Isothermal compress|Isobaric coefficient|Speed of sound|"
    "(Molar|Specific) heat capacity at constant|Excess molar (volume|enthalpy)|Viscosity|"
    "(Self|Binary) diffusion|2nd vir"
)


def run(*arguments):
    """The JSON that an import prints, its seconds by the clock and of CPU, and its peak memory in MB."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen([*MANAGE, "import", *map(str, arguments), "--json", "-v0"], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        assert status == 0
        output.seek(0)
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return json.load(output), seconds, usage.ru_utime + usage.ru_stime, peak


def timed(label, points, measured):
    _, seconds, cpu, peak = measured
    return [
        label,
        f"{points:,}",
        f"{seconds:.1f}",
        f"{cpu:.1f}",
        f"{points / seconds:,.0f}",
        f"{points / cpu:,.0f}",
        f"{peak:.0f}",
    ]


def count_values(archive):
    """Without the product's readers: all values, and the direct single-phase ones of predicted properties by place."""
    total, wanted = 0, Counter()
    with tarfile.open(archive) as packed:
        for member in (member for member in packed if member.isfile()):
            content, name = packed.extractfile(member).read(), f"{archive}/{member.name}"
            if member.name.endswith(".json"):
                document = json.loads(content)
                total += len(document["data"])
                if len(document["phases"]) == 1 and "*" not in document["dhead"][-1][0]:
                    wanted[f"{name}, data"] = len(document["data"])
                continue
            root = etree.fromstring(content)
            total += len(root.findall(".//{*}PropertyValue"))
            for place, block in enumerate(root.findall("{*}PureOrMixtureData"), 1):
                counts = Counter(e.text for e in block.findall("{*}NumValues/{*}PropertyValue/{*}nPropNumber"))
                for element in block.findall("{*}Property") if len(block.findall("{*}PhaseID")) == 1 else []:
                    number, direct = (
                        element.findtext("{*}nPropNumber"),
                        element.findtext("{*}ePresentation").startswith("Direct"),
                    )
                    if direct and PREDICTED.match(element.findtext(".//{*}ePropName")):
                        where = f"{name}, block {block.findtext('{*}nPureOrMixtureDataNumber') or place}"
                        wanted[where + (f", property {number}" if len(counts) > 1 else "")] += counts[number]
    return total, wanted


def coverage(result):
    rows = []
    for archive in ARCHIVES:
        total, wanted = count_values(archive)
        datasets = [entry for entry in result["datasets"] if entry["where"].startswith(str(archive))]
        skipped = sum(entry["values"] for entry in result["skipped"] if entry["where"].startswith(str(archive)))
        kept, known = (sum(entry[key] for entry in datasets) for key in ("point_count", "already_stored"))
        assert kept + skipped == total
        direct = [entry for entry in datasets if entry["where"] in wanted]
        named = [entry for entry in direct if not any("NOINCHIKEY" in key for key in entry["components"])]
        shares = [
            f"{100 * sum(entry['point_count'] for entry in part) / wanted.total():.1f} %" for part in (direct, named)
        ]
        rows.append([archive.name, *(f"{n:,}" for n in (total, kept - known, known, skipped, wanted.total())), *shares])
    header = [
        "Archive",
        "Values",
        "Added",
        "Already stored",
        "Skipped",
        "Direct, one phase",
        "Of those, stored",
        "With every structure",
    ]
    table("What is stored", header, rows)


def names():
    """The starter's substances by name and formula alone, with the catalogue hidden."""
    from compounds.identity.structure import parse_structure
    from compounds.importers.identify import Identifier
    from compounds.importers.records import Substance

    identifier, found = Identifier(), Counter()
    identifier._catalogue = {}
    with (ROOT / "compounds" / "starter" / "substances.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            compound = identifier.described(Substance((row["name"],), parse_structure(row["smiles"]).formula))
            same = compound.inchikey[:14] == row["inchikey"][:14]
            found["same skeleton" if same else "another structure" if compound.has_structure else "no structure"] += 1
    table("Structures from a name and a formula", list(found), [found.values()])


def table_speeds(folder, size, again=False):
    """The import of a table with this many lines, and then of the same table, in which every point is known."""
    path = Path(folder, f"{size}.csv")
    with path.open("w") as file:  # numbers of the right size, not measurements
        file.write("T (K),p (MPa),density (kg/m3),U (kg/m3)\n")
        file.writelines(f"{290 + i % 1000 / 10},{1 + i // 1000 / 10},{700 + i / 1e4},0.5\n" for i in range(size - 1))
    measured = run(path, "--compound", "1-hexylamine")
    speeds = [timed("a table", measured[0]["counts"]["stored"], measured)]
    if again:
        measured = run(path, "--compound", "1-hexylamine")
        speeds.append(timed("the table again", measured[0]["counts"]["already_stored"], measured))
    return speeds


def main():
    speeds = []
    with installation(), tempfile.TemporaryDirectory() as folder:
        result = None
        if CORPUS.is_dir():
            result, *_ = measured = run(*ARCHIVES)
            assert result["counts"]["files"] == 7880 and not result["refused"]
            speeds.append(timed("the corpus", result["counts"]["values"] - result["counts"]["skipped"], measured))
            again, *_ = measured = run(*ARCHIVES)
            assert again["import"] is None
            speeds.append(timed("the corpus again", again["counts"]["already_stored"], measured))
        for size in (2, 10_000, 100_000):
            speeds += table_speeds(folder, size)
        speeds += table_speeds(folder, 1_000_000, again=True)
        table(
            "Imports into SQLite",
            ["Input", "Points", "Seconds", "CPU seconds", "Points/s", "Points/CPU s", "Peak MB"],
            speeds,
        )
        if result:
            coverage(result)
        names()


if __name__ == "__main__":
    main()
