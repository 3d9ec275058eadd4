import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bordersight.radio.propagation.p452 import diffraction as d
from bordersight.radio.propagation.p452.diffraction import spherical_earth_db

RADIUS = 6371 * 4 / 3


def test_every_validation_row_of_p452(shared):
    count = 0
    for file in sorted((shared / "p452" / "results").iterdir()):
        profile = shared / "p452" / "profiles" / file.name.replace("result", "profile")
        x, h, cover = np.loadtxt(profile, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T.copy()
        surface = h + np.where((x >= 0.05) & (x <= x[-1] - 0.05), cover, 0)
        for row in csv.DictReader(file.read_text().splitlines()):
            f, tx, rx, lapse, sea, start, end, sphere, total = (
                float(row[key])
                for key in [
                    "f (GHz)",
                    "htg (m)",
                    "hrg (m)",
                    "DN",
                    "omega",
                    "hstd",
                    "hsrd",
                    "Ldsph",
                    "Ld50",
                ]
            )
            path = f, 6371 * 157 / (157 - lapse), sea, float(row["pol (1-h/2-v)"]) == 2
            ends = h[0] + tx, h[-1] + rx
            assert d.smooth_surface_m(x, h, *ends) == pytest.approx((start, end), abs=1e-5)
            ours = d.spherical_earth_db(x[-1], ends[0] - start, ends[1] - end, *path)
            assert ours == pytest.approx(sphere, abs=1e-4)
            ours = d.delta_bullington_covered(x, h, surface, tx, rx, *path)
            assert ours == pytest.approx(total, abs=1e-4)
            if not cover.any():
                assert d.delta_bullington(x, h, tx, rx, *path) == pytest.approx(total, abs=1e-4)
            count += 1
    assert count == 595


def test_a_validation_row_that_needs_no_profile():
    # ITU-R Study Group 3's example for P.452-18: 70 km over land at 2 GHz.
    loss = d.spherical_earth_db(69.940429, 30.613281, 28.935945, 2.0, 9022.61766, 0.0, False)
    assert loss == pytest.approx(40.655086, abs=1e-4)


@pytest.mark.parametrize(("nu", "fresnel_db"), [(-1, 0), (0, 6.02), (1, 13.86), (2.4, 20.62)])
def test_a_knife_edge_is_near_the_fresnel_integral(nu, fresnel_db):
    assert d.knife_edge_db.py_func(nu) == pytest.approx(fresnel_db, abs=0.1)


def test_one_ridge_gives_the_knife_edge_of_p526():
    x, h = np.array([0.0, 4.0, 10.0]), np.array([0.0, 130.0, 0.0])
    nu = 30 * np.sqrt(2 / (0.2998 / 10) * (1 / 4000 + 1 / 6000))
    assert d.profile_nu.py_func(x, h, 1.0, 100.0, 100.0, 10.0, 1e12) == pytest.approx(nu)


@given(st.floats(1, 700), st.floats(2, 3000), st.floats(1, 19000), st.floats(1, 30))
def test_the_closed_form_is_a_finely_sampled_sea(distance, h1, h2, frequency):
    x = distance * (1 - np.cos(np.linspace(0, np.pi, 20001))) / 2
    sampled = d.delta_bullington(x, 0 * x, h1, h2, frequency, RADIUS, d.SEA_FRACTION, d.VERTICAL)
    closed = d.smooth_earth_db(distance, h1, h2, frequency, RADIUS)
    assert closed == pytest.approx(sampled, abs=0.005)


@given(st.floats(0, 700), st.floats(0, 100), st.floats(0, 15), st.floats(0, 1), st.booleans())
def test_the_defaults_give_the_least_loss_and_no_nan(distance, h1, h2, sea, vertical):
    least = d.spherical_earth_db(distance, h1, h2, 14.6, RADIUS, d.SEA_FRACTION, d.VERTICAL)
    assert least <= d.spherical_earth_db(distance, h1, h2, 14.6, RADIUS, sea, vertical) + 0.01
    assert d.smooth_earth_db(distance, h1, h2, 14.6, RADIUS) >= least


def test_raising_an_antenna_or_shortening_the_path_never_adds_spherical_loss():
    """The search among terrain rests on this."""
    random = np.random.default_rng(0)
    worst = 0.0
    for km, h1, h2, ghz, k, step in zip(
        10 ** random.uniform(-1, 3, 50_000), 10 ** random.uniform(-1, 4, 50_000),
        10 ** random.uniform(-2, 4.3, 50_000), random.uniform(10, 20, 50_000),
        random.uniform(0.5, 3, 50_000), 1 + 10 ** random.uniform(-3, 0, 50_000), strict=True,
    ):  # fmt: skip
        here, *easier = (
            max(spherical_earth_db(*path, ghz, k * 6371, 1.0, True), 0)
            for path in (
                (km, h1, h2),
                (km / step, h1, h2),
                (km, h1 * step, h2),
                (km, h1, h2 * step),
            )
        )
        worst = max(worst, max(easier) - here)
    assert worst < 1e-3
