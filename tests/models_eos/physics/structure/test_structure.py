"""The structure model, with no database."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from scipy.stats import multivariate_normal

from models_eos.physics import InputError, load
from models_eos.physics.structure.explanation import contributions, most_similar
from models_eos.physics.structure.kernel import Amplitudes, Vocabulary
from models_eos.physics.structure.learned import Table, learned_from, shipped_parameters
from models_eos.physics.structure.molecule import read_molecule
from models_eos.physics.structure.process import Process
from models_eos.physics.structure.reduction import SPREAD, TYPICAL, Measured, reduce
from models_eos.physics.structure.search import Evidence, Targets, first_guess
from models_eos.physics.structure.surface import surface
from models_eos.physics.structure.training import fold_of, train
from tests.peers import PropsSI

NTF2 = "O=S(=O)([N-]S(=O)(=O)C(F)(F)F)C(F)(F)F"
HEADS = ["C", "O", "N", "Cl", "OC(C)=O", "c1ccccc1", "C#N", "C(C)C", "C1CCCCC1", "OCCO", "C(F)(F)F", "SC"]
ANIONS = [NTF2, "F[B-](F)(F)F", "CC(=O)[O-]", "N#C[N-]C#N", "[Br-]"]
chains = st.builds(lambda n, head: "C" * n + head, st.integers(7, 16), st.sampled_from(HEADS))
salts = st.builds(lambda chain, anion: f"C[n+]1ccn(c1){chain}.{anion}", chains, st.sampled_from(ANIONS))


def model_of(smiles, **more):
    return load({"model": "structure", "components": [{"smiles": smiles}], **more})


def density(smiles, t=298.15, p=1e5):
    result = model_of(smiles).evaluate(["mass_density"], t, p)
    return result.values["mass_density"], result.uncertainty["mass_density"], result


@given(smiles=chains | salts, t=st.floats(273, 373), p=st.floats(1e5, 1.9e8))
def test_the_surface_is_smooth_and_physical(smiles, t, p):
    model = model_of(smiles)
    result = model.evaluate(model.properties, t + np.array([0, 0.01, -0.01, 0, 0]), p + np.array([0, 0, 0, 1e3, -1e3]))
    rho, _, kappa, alpha, _ = result.values.values()
    assert kappa[0] == pytest.approx(np.log(rho[3] / rho[4]) / 2e3, rel=1e-5, abs=0)
    assert alpha[0] == pytest.approx(np.log(rho[2] / rho[1]) / 0.02, rel=1e-6)
    assert 1e-10 < kappa[0] < 4e-9
    assert 1e-4 < alpha[0] < 2e-3
    assert kappa[1] > kappa[0] > kappa[3]
    assert alpha[0] > alpha[3]
    assert all((width > 0).all() for width in result.uncertainty.values())


@pytest.mark.parametrize(
    ("fluid", "smiles"),
    [("Octane", "CCCCCCCC"), ("Toluene", "Cc1ccccc1"), ("MethylOleate", r"CCCCCCCC/C=C\CCCCCCCC(=O)OC")],
)
def test_left_out_constants_agree_with_a_reference_equation(fluid, smiles):
    component = {"smiles": smiles, "inchikey": Chem.MolToInchiKey(Chem.MolFromSmiles(smiles))}
    model = load({"model": "structure", "components": [component], "left_out": True})
    assert model.trained_on
    t, p = np.array([280.0, 300, 360, 360]), np.array([1e5, 4e7, 1e6, 4e7])
    names = {"mass_density": "D", "isothermal_compressibility": "ISOTHERMAL_COMPRESSIBILITY"}
    result = model.evaluate([*names, "isobaric_expansivity"], t, p)
    for name, key in (names | {"isobaric_expansivity": "ISOBARIC_EXPANSION_COEFFICIENT"}).items():
        reference = PropsSI(key, "T", t, "P", p, fluid)
        assert (np.abs(result.values[name] - reference) < result.uncertainty[name]).all()
        assert result.values[name] == pytest.approx(reference, rel=0.01 if key == "D" else 0.1, abs=0)


@pytest.mark.parametrize(
    "forms",
    [
        (f"CCCCCn1cc[n+](CC)c1.{NTF2}", f"{NTF2}.CCCCC[n+]1ccn(CC)c1"),
        ("CCCC[n+]1ccccc1.N#C[C-](C#N)C#N", "CCCC[n+]1ccccc1.N#CC(=C=[N-])C#N"),
        ("CCCCC(=O)NC", "CCCCC(O)=NC"),
        ("CCCCC(N)=O", "[H]/N=C(/O)CCCC"),
        ("CCC[C@H](C)CCO", "OCCC(C)CCC"),
    ],
)
def test_every_way_to_write_a_structure_gives_one_answer_and_one_fold(forms):
    assert density(forms[0])[0] == pytest.approx(density(forms[1])[0], rel=1e-9)
    assert len({fold_of(read_molecule(smiles), 1000) for smiles in forms}) == 1


def test_deuterium_adds_mass_and_no_volume():
    light, heavy = (
        model_of(s).evaluate(["mass_density", "molar_density"], 300, 1e5).values for s in ("CCCO", "CCCO[2H]")
    )
    assert heavy["molar_density"] == pytest.approx(light["molar_density"])
    assert heavy["mass_density"] / light["mass_density"] == pytest.approx(61.102 / 60.096, rel=1e-4)


def test_the_interval_widens_for_unfamiliar_structures_and_states():
    found = [density(s) for s in ("CCCCCCCCCCCCCO", "CCC(CBr)C(=O)OC1CC1", "CCOB(OCC)OCC")]
    widths = [width / value for value, width, _ in found]
    assert 0.002 < widths[0] < widths[1] / 2 < widths[2] / 4
    assert [result.status for _, _, result in found] == ["ok", "ok", "extrapolated"]
    near, far = density("CCCCCCCCCCCCCO", [300, 420], [1e5, 2e8])[1]
    assert far > near


@pytest.mark.parametrize(
    ("smiles", "words"),
    [("[He]", "contains He"), ("CC[Pb](CC)(CC)CC", "contains Pb"), ("CC(=O)[O-].[Na+]", "contains Na"),
     ("O", "no carbon"), ("CCCC[n+]1ccccc1", "net charge"), ("CCO.CCCC", "mixture"), ("CC[CH2]", "radical"),
     ("C(", "not a valid"), ("", "needs its structure")],
)  # fmt: skip
def test_what_is_outside_the_domain_is_refused(smiles, words):
    with pytest.raises(InputError, match=words):
        model_of(smiles)


@pytest.mark.parametrize(
    ("smiles", "t", "p", "status", "words"),
    [("CCCCC", 600, 1e7, "failed", "no liquid above"), ("C", 120, 1e7, "failed", "permanent gases"),
     ("CCC(C)C", 360, 1e5, "extrapolated", "probably a gas"), ("CCCC", 400, 1e7, "extrapolated", "Too near"),
     ("CC=C", 270, 1e7, "extrapolated", "liquefied gas"), ("CCCCCCCCO", 300, 4e8, "extrapolated", "Outside the range")],
)  # fmt: skip
def test_a_doubtful_state_is_flagged(smiles, t, p, status, words):
    result = density(smiles, t, p)[2]
    assert result.status == status
    assert words in " ".join(result.warnings)


def test_contributions_are_those_that_a_chemist_expects():
    model = model_of(f"CCCCCCCCCCCn1cc[n+](C)c1.{NTF2}")
    rows = {(row.part, row.group): row for row in contributions(model)}
    assert [rows[key].count for key in (("cation", "−CH₂−"), ("anion", "−CF₃"), ("anion", "−SO₂−"))] == [10, 2, 2]
    assert rows["cation", "−CH₂−"].each == pytest.approx(17, abs=1.5)
    volume = 1e6 / model.evaluate(["molar_density"], 298.15, 1e5).values["molar_density"]
    assert sum(row.volume for row in rows.values()) == pytest.approx(volume)
    assert abs(rows["", "whole-molecule correction"].volume) < 0.1 * volume
    [(key, similarity)] = most_similar(model_of("CCCCCCO"), 1)
    assert (key, similarity) == (Chem.MolToInchiKey(Chem.MolFromSmiles("CCCCCCO")), 1)


@pytest.fixture(scope="module")
def small_problem():
    smiles = ["C" * n + head for n in (3, 6) for head in HEADS] + [
        f"{'C' * n}[n+]1ccccc1.{a}" for n in (2, 5) for a in ANIONS
    ]
    molecules = [read_molecule(text) for text in smiles]
    encoded, rng = Vocabulary(molecules).encode(molecules), np.random.default_rng(0)
    terms = rng.uniform(0.2, 1, (len(smiles), 5)) * [1e-6, 1, 1, 1, 1]
    return Targets(encoded, rng.normal(0, 0.05, len(smiles)), terms, encoded.overlap(encoded)), first_guess(0.1, 0.01)


def test_the_likelihood_and_its_gradient(small_problem):
    targets, guess = small_problem
    centre = np.log(guess.vector) + np.random.default_rng(1).normal(0, 0.5, len(guess.vector))

    def independent(logarithms):
        amplitudes = Amplitudes.from_vector(np.exp(logarithms))
        covariance = amplitudes.between(targets.encoded, targets.encoded, targets.overlap)
        return -multivariate_normal(cov=covariance + np.diag(targets.noise(amplitudes))).logpdf(targets.values)

    cost, slope = Evidence(targets).cost(centre)
    assert cost + len(targets.values) * np.log(2 * np.pi) / 2 == pytest.approx(independent(centre))
    for step in np.random.default_rng(2).normal(0, 1e-5, (5, len(centre))):
        assert slope @ step == pytest.approx((independent(centre + step) - independent(centre - step)) / 2, rel=1e-4)


def test_the_posterior_is_the_conditional_normal(small_problem):
    targets, guess = small_problem
    joint = guess.between(targets.encoded, targets.encoded, targets.overlap)
    rest, noise = np.arange(1, len(joint)), np.full(len(joint) - 1, 1e-4)
    process = Process(guess, targets.encoded[rest], targets.overlap[1:, 1:], targets.values[1:], noise)
    mean, variance = process.predict(targets.encoded[np.array([0])], targets.overlap[:1, 1:])
    precision = np.linalg.inv(joint + np.diag([0, *noise]))
    assert variance == pytest.approx(1 / precision[0, 0], rel=1e-5)
    assert mean == pytest.approx(-precision[0, 1:] @ targets.values[1:] / precision[0, 0], rel=1e-5)


def made_up(smiles, constants, sizes, offsets, seed=0):
    rng, count = np.random.default_rng(seed), sum(sizes)
    t, p = rng.uniform(280, 370, count), rng.uniform(1e5, 1e8, count)
    volume = surface(np.array(constants), t, p).volume * (1 + np.repeat(offsets, sizes) + rng.normal(0, 1e-4, count))
    return Measured(smiles, smiles, t, p, volume, np.repeat(np.arange(len(sizes)), sizes), np.ones(count))


def test_reduction_finds_the_constants_although_one_huge_paper_is_wrong():
    constants = [4.8, 0.1, 3.0, 4.4, 6.6]
    found = reduce(made_up("C", constants, [5000] + [4] * 10, [0.01] + [0] * 10), ionic=False)
    estimates = [found.estimate(index, TYPICAL[0], SPREAD[0])[0] for index in range(5)]
    assert (np.abs(np.subtract(estimates, constants)) < [3e-4, 0.01, 0.3, 0.02, 0.2]).all()


@pytest.fixture(scope="module")
def additive_liquids():
    """Made-up liquids whose volumes are exactly additive."""
    cases = [("C" * n + head, 30 + 16.3 * n + 9 * k) for n in range(4, 10) for k, head in enumerate(HEADS[:7])]
    return [made_up(s, [np.log(v), 0, 2.5, 4.5, 6.8], [12], [0], seed) for seed, (s, v) in enumerate(cases)]


def test_training_learns_additive_volumes_and_never_sees_what_it_is_judged_on(additive_liquids):
    spec = train(additive_liquids, folds=3)
    assert spec["validation"]["molecular"]["median_aad"] < 0.3
    volume = (
        1e6
        / load(spec | {"components": [{"smiles": "C" * 11 + "O"}]})
        .evaluate("molar_density", 298.15, 1e5)
        .values["molar_density"]
    )
    assert volume == pytest.approx(30 + 16.3 * 11 + 9, rel=0.005)

    spoilt = made_up(additive_liquids[0].smiles, [6, 0.3, 1, 5, 6], [12], [0])
    before, after = (learned_from(s["learned"]) for s in (spec, train([spoilt, *additive_liquids[1:]], folds=3)))
    np.testing.assert_array_equal(before.left_out(spoilt.inchikey).mean, after.left_out(spoilt.inchikey).mean)
    assert before.table.to_csv() != after.table.to_csv()


def test_too_few_liquids_and_unreadable_parameters_get_a_clear_error(additive_liquids):
    with pytest.raises(InputError, match="30 liquids"):
        train(additive_liquids[:5])
    learned = shipped_parameters()["learned"]
    assert Table.from_csv(learned["compounds"]).to_csv() == learned["compounds"]
    for change, words in (({"format": 99}, "Retrain"), ({"compounds": "a,b\n1,2"}, "cannot be read")):
        with pytest.raises(InputError, match=words):
            model_of("CCCCO", **shipped_parameters() | {"learned": learned | change}).evaluate("mass_density", 300, 1e5)
