"""The parts of `benchmarks.pairs`, which need Django to be set up."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compounds.arrays import load_points
from compounds.identity.resolve import resolve
from compounds.models import Compound
from models_eos.parameters import fit_pairs
from models_eos.parameters.corpus_mixtures import by_system, liquid_blocks
from models_eos.parameters.shipping import starter_datasets
from models_eos.physics import InputError, Result
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.liquids.ideal_mixing import NEEDED, IdealMixing
from models_eos.physics.liquids.mixing_rules import RULES, MixingRule, kind_of_pair, pair_spread
from models_eos.physics.liquids.redlich_kister import RedlichKister
from models_eos.physics.liquids.redlich_kister_excess import molar_masses_of
from models_eos.physics.liquids.redlich_kister_series import EXCESSES
from models_eos.services.fitting.pure_ends import PureEnds
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import describe_compound

MOST_LEFT_OUT = 3  # papers of one pair
EVERY_NTH_PAIR = 6  # for ideal mixing
LEAST_PAIRS = 5  # of a kind, for a rule's error to count as checked
CORPUS_PROPERTIES = ("viscosity", "thermal_conductivity", "isobaric_heat_capacity", "mass_density")
COOLANTS = {"MEG": "ethylene glycol", "MPG": "1,2-propanediol", "MEA": "ethanol", "MMA": "methanol", "MGL": "glycerol"}
System = tuple[Compound, ...]
ENDS = PureEnds()


class Case(NamedTuple):
    """The predictions of one paper, or of one system. Errors and widths are in %, or in an excess's usual unit."""

    label: str
    errors: Floats
    widths: Floats


def quantile(values: Sequence[Floats], level: float) -> float:
    """With each array counting once, however long it is."""
    weights = np.concatenate([np.full(len(each), 1 / len(each)) for each in values])
    return float(np.quantile(np.concatenate(values), level, weights=weights, method="inverted_cdf"))


def case_of(label: str, data: Observations, result: Result, where: Mask) -> list[Case]:
    """No case if no point is left."""
    name = data.property
    where = where & (data.mole_fractions > 0).all(axis=1) & np.isfinite(result.uncertainty[name])
    factor = EXCESSES[name].factor if name.startswith("excess") else 100 / data.value
    errors, widths = np.abs(result.values[name] - data.value) * factor, result.uncertainty[name] * factor
    return [Case(label, errors[where], widths[where])] if where.any() else []


def show(title: str, cases: Sequence[Case]) -> None:
    errors, inside = [case.errors for case in cases], [case.errors <= case.widths for case in cases]
    if not cases:
        print(f"{title:46} no cases")
        return
    print(
        f"{title:46} {len(cases):4} cases {sum(map(len, errors)):6} points; error: median {quantile(errors, 0.5):.3g},"
        f" 95th percentile {quantile(errors, 0.95):.3g}; half-width {quantile([c.widths for c in cases], 0.5):.3g};"
        f" inside {100 * np.concatenate(inside).mean():.1f} % of points,"
        f" {100 * np.mean([each.mean() for each in inside]):.1f} % with each case counted once",
        flush=True,
    )


def label_of(system: System) -> str:
    return " + ".join(compound.name for compound in system)


def described(system: System) -> list[dict]:
    return [describe_compound(compound) for compound in system]


def measured_excess_volumes(data: Observations) -> Observations:
    """Where the paper has both pure liquids, so that no model takes part."""
    excess = molar_masses_of(data) / data.value - (data.mole_fractions * data.extra["own"]).sum(axis=1)
    found = Observations("excess_volume", [], data.temperature, data.pressure, data.mole_fractions, excess, data.weight)
    return found.select(np.isfinite(excess))


def papers_of(name: str, corpus: Path) -> Iterator[tuple[System, list[Observations]]]:
    """The pairs that two or more papers have measured."""
    if name == "viscosity":
        found = fit_pairs.corpus_viscosities(corpus, ENDS)
        yield from ((pair, list(papers.values())) for pair, papers in found if len(papers) > 1)
        return
    systems = {
        pair: datasets
        for pair, datasets in starter_datasets(2, name).items()
        if len({dataset.source_id for dataset in datasets}) > 1
    }
    ENDS.read_ahead([dataset for datasets in systems.values() for dataset in datasets])
    for pair, datasets in systems.items():
        papers = []
        for source in dict.fromkeys(dataset.source_id for dataset in datasets):
            with suppress(InputError):
                own = [dataset for dataset in datasets if dataset.source_id == source]
                papers.append(Observations.join(fit_pairs.catalogue_data(pair, own, ENDS)[0]))
        if len(papers) > 1:
            yield pair, papers


def left_out(name: str, corpus: Path) -> Iterator[tuple[str, RedlichKister, Observations]]:
    """Each paper, with the model that the pair's other papers give."""
    spent = []
    for pair, papers in papers_of(name, corpus):
        for place in list(range(len(papers)))[:: -(-len(papers) // MOST_LEFT_OUT)]:
            others = Observations.join(papers[:place] + papers[place + 1 :])
            start = time.process_time()
            with suppress(InputError):
                spec = fit_pairs.fit_property(pair, ([others], [], 0)).parameters
                spent.append(time.process_time() - start)
                model = RedlichKister(spec | {"components": described(pair)})
                model.liquids = [ENDS.liquid(compound) for compound in pair]
                yield label_of(pair), model, papers[place]
    if spent:
        print(f"A fit of {name} takes a median of {1e3 * np.median(spent):.1f} ms.")


def papers(corpus: Path) -> dict[str, list[Case]]:
    cases: dict[str, list[Case]] = defaultdict(list)
    for name in (*fit_pairs.FROM_CATALOGUE, "viscosity"):
        for label, model, paper in left_out(name, corpus):
            for data in [paper, measured_excess_volumes(paper)] if name == "mass_density" else [paper]:
                with suppress(InputError):
                    model.check_properties([data.property])
                    result = model.evaluate_states([data.property], data.states(), "liquid")
                    cases[data.property] += case_of(label, data, result, result.codes == OK)
                    cold, hot = model.spec["range"]["temperature"]
                    beyond = (data.temperature < cold - 1) | (data.temperature > hot + 1)
                    cases[f"{data.property}, beyond in T"] += case_of(
                        label, data, result, beyond & (result.codes == OK)
                    )
    print("Papers left out, where the answer is ok:")
    for title in sorted(cases):
        show(title, cases[title])
    return cases


def catalogue_systems(name: str, step: int = 1) -> Iterator[tuple[System, Observations]]:
    for pair, datasets in list(starter_datasets(2, name).items())[::step]:
        points, parts = load_points(datasets), []
        for dataset in datasets:
            part, columns = points[dataset.pk], [dataset.compounds.index(compound) for compound in pair]
            states = (part.temperature, np.nan_to_num(part.pressure, nan=ATMOSPHERE), part.mole_fractions[:, columns])
            parts.append(Observations(name, [], *states, part.value, np.ones(len(part))))
        yield pair, Observations.join(parts)


def corpus_systems(name: str, corpus: Path) -> Iterator[tuple[System, Observations]]:
    for system, found in by_system(liquid_blocks(corpus, CORPUS_PROPERTIES), name).items():
        if len(system) > 1:
            yield system, Observations.join(list(found.values()))


def tabulated_conductivities() -> Iterator[tuple[System, Observations]]:
    """CoolProp's correlations of aqueous coolants, because the corpus has hardly any conductivities of mixtures."""
    from CoolProp.CoolProp import PropsSI

    t, w = (each.ravel() for each in np.meshgrid([293.15, 303.15, 313.15], [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]))
    for fluid, name in COOLANTS.items():
        pair = (resolve(name), resolve("water"))
        values = [PropsSI("L", "T", at, "P", 1e5, f"INCOMP::{fluid}[{share}]") for at, share in zip(t, w, strict=True)]
        amounts = np.column_stack([w / pair[0].molar_mass, (1 - w) / pair[1].molar_mass])
        states = (t, np.full(len(t), 1e5), amounts / amounts.sum(axis=1, keepdims=True))
        yield pair, Observations("thermal_conductivity", [], *states, np.array(values), np.ones(len(t)))


def systems_for(name: str, corpus: Path) -> Iterator[tuple[System, Observations]]:
    yield from catalogue_systems(name) if name == "surface_tension" else corpus_systems(name, corpus)
    if name == "thermal_conductivity":
        yield from tabulated_conductivities()


def rules(corpus: Path) -> None:
    """Each kind's constant is found again without each pair in turn, and that pair is tested against it."""
    for name, rule in RULES.items():
        cases, ratios = defaultdict(list), defaultdict(list)
        for system, data in systems_for(name, corpus):
            model = MixingRule({"components": described(system)})
            model.liquids = [ENDS.liquid(compound) for compound in system]
            if any(liquid.lacks(model.pure_inputs[name]) for liquid in model.liquids):
                continue
            result = model.evaluate_states([name], data.states(), "liquid")
            kind = kind_of_pair(*model.components) if len(system) == 2 else "three compounds"
            cases[kind] += case_of(label_of(system), data, result, model.within_domain(result))
            if len(system) == 2:
                usable = ~result.failed & (data.mole_fractions > 0).all(axis=1)
                for reason, where in result.reasons.items():
                    usable &= ~where | (reason == model.standing_caveat) | reason.startswith("The rule for")
                if usable.any():
                    ratios[kind].append(needed_constants(model, data.select(usable)))
        print(f"The rule for {name}:")
        for kind in sorted(cases):
            show(f"  {kind}", cases[kind])
            if len(own := ratios[kind]) >= LEAST_PAIRS:
                inside = [(each <= quantile(own[:n] + own[n + 1 :], 0.95)).mean() for n, each in enumerate(own)]
                print(
                    f"    {len(own)} pairs give the constant {quantile(own, 0.95):.3f}"
                    f" (in use: {rule.errors.get(kind)}); {100 * np.mean(inside):.1f} % inside for pairs left out"
                )
            elif own:
                print(f"    only {len(own)} pairs, which need {[round(float(np.quantile(e, 0.95)), 3) for e in own]}")
        show("  all", [case for kind, found in cases.items() if kind in rule.errors for case in found])


def needed_constants(model: MixingRule, data: Observations) -> Floats:
    """For each point, the least constant with which the interval holds it."""
    rule = RULES[data.property]
    with np.errstate(all="ignore"):
        liquids, widths = model.pure_liquids(data.property, data.states(), Result((), len(data)))
        mixed = rule.mix(liquids)
    from_pure = (mixed.shares * widths).sum(axis=1)
    unexplained = np.sqrt(np.maximum((data.value / mixed.value - 1) ** 2 - from_pure**2, 0))
    return unexplained / pair_spread(rule, liquids, mixed.shares, 0, 1)


def ideal(corpus: Path) -> dict[str, list[Case]]:
    cases = defaultdict(list)
    for pair, data in catalogue_systems("mass_density", EVERY_NTH_PAIR):
        model = IdealMixing(described(pair), [ENDS.liquid(compound) for compound in pair])
        if not any(liquid.lacks(NEEDED[:1]) for liquid in model.liquids):
            result = model.evaluate_states(["mass_density"], data.states(), "liquid")
            cases[kind_of_pair(*model.components)] += case_of(label_of(pair), data, result, model.within_domain(result))
    print(f"Ideal mixing, on every {EVERY_NTH_PAIR}th pair:")
    for kind in sorted(cases):
        show(f"  {kind}", cases[kind])
    show("  all", [case for found in cases.values() for case in found])
    return cases


def ternaries(corpus: Path) -> None:
    cases = defaultdict(list)
    for system, data in corpus_systems("mass_density", corpus):
        if len(system) == 3:
            with suppress(InputError):
                model = Selector([system]).bind(RedlichKister, system).model
                model.check_properties(["mass_density"])
                result = model.evaluate_states(["mass_density"], data.states(), "liquid")
                whole = len(model.spec["pairs"]) == len(list(combinations(system, 2)))
                title = "all pairs measured" if whole else "a pair is missing"
                cases[title] += case_of(label_of(system), data, result, model.within_domain(result))
    print("The densities of three compounds, from their pairs:")
    for title in sorted(cases):
        show(f"  {title}", cases[title])
