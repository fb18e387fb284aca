import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import gridloc
from gridloc._regions.likelihood import Likelihood
from gridloc._search.batch import Batch
from gridloc._search.layout import EVENT, OBSERVATION
from gridloc._search.reference_regions import philox
from gridloc._search.shared import PATH, with_shared_errors
from tests.support.trials import local_events, local_picks, ring_of

SIZES = ["semi_major_km", "semi_minor_km", "area_km2", "depth_min_km", "depth_max_km"]


def test_philox_gives_the_known_answers_of_random123():
    assert philox(0, np.array(0), np.array(0)) == (0xFF1DAE59, 0x6CD10DF2)
    assert philox(2**32 - 1, np.array(-1), np.array(-1)) == (0x2C3F628B, 0xAB4FD7AD)


@pytest.mark.parametrize(
    "options",
    [
        {"simulation": "parametric"},
        {"simulation": "bootstrap"},
        {"misfit": "l1", "error_law": "laplace"},
        {"depth_prior_km": "20,3", "fixed": local_events(2, False)[["event_id", "time"]]},
    ],
    ids=["parametric", "bootstrap", "laplace", "prior and fixed time"],
)
def test_all_backends_draw_the_same_regions(uniform, emulated_gpu, options):
    emulated_gpu()
    stations = ring_of(5)
    picks = local_picks(stations, local_events(2, outside=False))
    expected, *others = (
        gridloc.locate(picks, uniform(stations), backend=name, realisations=70, **options).origins
        for name in ("numpy", "cpu", "cuda")
    )
    for origins in others:
        assert np.allclose(origins[SIZES], expected[SIZES], rtol=0.02)


def test_the_seed_changes_the_regions_and_nothing_else(uniform):
    stations = ring_of(5)
    picks = local_picks(stations, local_events(4, outside=False))
    first, again, other = (
        gridloc.locate(picks, uniform(stations), seed=n).origins for n in (7, 7, 8)
    )
    assert first.equals(again)
    assert (first["area_km2"] != other["area_km2"]).all()
    assert first[["latitude", "depth_km", "time"]].equals(other[["latitude", "depth_km", "time"]])


@given(st.floats(0.01, 1e3), st.floats(0, 50), st.sampled_from([1.0, 1.5, 2.0]))
def test_the_statistic_takes_the_best_scale_within_bounds_and_can_be_inverted(cost, rise, power):
    likelihood, costs = (
        Likelihood(np.array([9.0]), np.array([0.7]), np.array([2.0]), power),
        np.array([cost]),
    )
    best = minimize_scalar(
        lambda s: cost / s**power + 18 * np.log(s), bounds=(0.7, 2), options={"xatol": 1e-9}
    )
    assert likelihood.deviance(costs)[0] == pytest.approx(best.fun, abs=1e-3)
    assert likelihood.rise(likelihood.cost_at(rise, costs), costs)[0] == pytest.approx(
        rise, abs=1e-6
    )


@given(st.integers(0, 2**32 - 1), st.integers(1, 30))
def test_shared_terms_give_the_covariance_and_its_inverse(seed, count):
    random, paths = np.random.default_rng(seed), np.zeros(count, PATH)
    paths["place"], paths["wave"] = random.normal(0, 1, (count, 3)), random.integers(0, 4, count)
    paths["shared_error"], paths["own_variance"] = random.uniform(0.5, 1, (2, count))
    events = np.zeros(1, EVENT)
    events["count"] = count
    batch = with_shared_errors(Batch(None, events, np.zeros(count, OBSERVATION)), paths)

    apart = ((paths["place"][:, None] - paths["place"]) ** 2).sum(axis=2)
    kinds, farther = (
        paths["wave"][:, None] - paths["wave"],
        paths["place"][:, 2:] - paths["place"][:, 2],
    )
    lateral = np.exp(-apart / 2) * np.where(kinds % 2, 0.5, 1)
    layered = np.exp(-(farther**2) / 8) * (kinds == 0)
    wanted = (
        np.outer(paths["shared_error"], paths["shared_error"]) * (5 * lateral + 2 * layered) / 7
    )
    wanted += np.diag(paths["own_variance"])
    loadings, basis = (
        np.zeros((count, 0)) if a is None else a for a in (batch.loadings, batch.basis)
    )
    covariance = loadings @ loadings.T + np.diag(batch.observations["error"] ** 2)
    assert np.allclose(covariance.diagonal(), wanted.diagonal(), rtol=1e-3)
    deviation = np.sqrt(wanted.diagonal())
    assert np.abs((covariance - wanted) / np.outer(deviation, deviation)).max() < 0.21
    weight = batch.observations["weight"]
    inverse = np.outer(weight, weight) * (np.eye(count) - basis @ basis.T)
    assert np.allclose(inverse @ covariance, np.eye(count), atol=1e-4)
    assert np.allclose(batch.observations["share"], inverse.sum(axis=0), atol=1e-4)
