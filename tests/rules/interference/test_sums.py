import numpy as np
import pytest

from bordersight.rules.interference import sums


def watts(db):
    return 10 ** (np.asarray(db) / 10)


@pytest.fixture
def levels():
    random = np.random.default_rng(3)
    return np.where(random.random((6, 300)) < 0.4, -np.inf, random.normal(-12, 8, (6, 300)))


def test_the_fair_back_off_just_meets_the_limit_and_spares_the_weak(levels):
    cut = sums.fair_back_off_db(levels, np.full(300, -6.0))
    over, after = watts(levels).sum(axis=0) > watts(-6), levels - cut
    assert 50 < over.sum() < 250
    assert watts(after).sum(axis=0)[over] == pytest.approx(watts(-6))
    assert not cut[:, ~over].any()
    assert after[cut > 0] == pytest.approx(np.broadcast_to(after.max(axis=0), cut.shape)[cut > 0])


def test_the_strongest_alone_mends_a_sum_only_if_the_others_leave_room():
    levels = 10 * np.log10([[4, 4, 0.2], [0.5, 1.5, 0.1]])
    found = sums.back_off_alone_db(levels, np.zeros(3))
    assert found == pytest.approx([10 * np.log10(8), np.nan, 0], nan_ok=True)


def test_the_shares_of_the_time_add_up_and_keep_to_the_range(levels):
    shares = sums.shared_percent(levels, np.full(300, 4.0), np.ones(300))
    terms = np.isfinite(levels).sum(axis=0)
    assert np.isnan(shares[:, terms > 4]).all()
    possible = (terms > 0) & (terms <= 4)
    assert np.where(np.isfinite(levels), shares, 0).sum(axis=0)[possible] == pytest.approx(4)
    assert shares[:, possible].min() >= 1
