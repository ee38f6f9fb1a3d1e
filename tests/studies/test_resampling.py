import numpy as np
import pytest
from scipy import stats

from drsettle.studies._resampling import Sample, estimate, q_values, t_tail


@pytest.mark.parametrize("freedom", [2, 3, 14, 69, 1000])
@pytest.mark.parametrize("t", [-3, 0, 0.5, 2, 8, 40])
def test_tail_against_scipy(t, freedom):
    assert t_tail(t, freedom) == pytest.approx(stats.t.sf(t, freedom), rel=1e-6, abs=0)


def test_q_values_against_scipy():
    p = np.random.default_rng(0).random(50) ** 4
    p[7] = p[8]
    q = q_values(np.r_[np.nan, p])
    assert np.isnan(q[0])
    assert q[1:] == pytest.approx(stats.false_discovery_control(p))


@pytest.mark.parametrize("memory", [0, 0.6])
def test_p_values_keep_their_level_when_days_are_alike(memory):
    random, p_values = np.random.default_rng(1), []
    days = np.r_[32:37, 53:58, 74:79]
    controls = np.setdiff1d(np.arange(110), days)
    for _ in range(300):
        noise = np.convolve(random.normal(size=119), memory ** np.arange(10.0), "valid")
        weights = np.full(len(controls), len(days) / len(controls))
        values = noise[days] - noise[controls].mean()
        found = estimate([Sample(days, values, controls, noise[controls], weights)], seed=0)
        p_values.append(found.p_above(0))
    assert 0.01 < np.mean(np.array(p_values) < 0.05) < 0.08
