import csv
import math

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import bordersight as bs

AT_SEA = {"lat": 0, "lon": -30}


def over_sea(km, **more):
    lon, lat, _ = Geod(ellps="WGS84").fwd(-30, 0, 90, 1000 * km)
    return bs.sightline(**AT_SEA, to_lat=lat, to_lon=lon, **more)


@pytest.mark.parametrize(("km", "loss_db"), [(300, 160.5132), (563, 170.6982), (585, 195.6390)])
def test_p528_gives_the_values_of_its_reference_program_with_no_terrain(km, loss_db):
    found = over_sea(
        km, model="p528", height_m=10, to_height_m=19_000, frequency_ghz=14.6, time_percent=5
    )
    assert found.basic_loss_db == pytest.approx(loss_db, abs=0.001)
    assert (found.mechanism == "line-of-sight") == (km < 565)


def test_p452_in_the_clear_is_free_space_with_gases_and_focusing():
    found = over_sea(10, model="p452", height_m=100, to_height_m=100, time_percent=0.5).to_dict()
    free_db = 92.4 + 20 * math.log10(14.625 * 10)
    focusing_db = 2.6 * (1 - math.exp(-1)) * math.log10(0.5 / 50)
    assert found["basic_loss_db"] == pytest.approx(
        free_db + found["gases_db"] + focusing_db, abs=0.01
    )
    assert (found["mechanism"], found["sea_fraction"]) == ("line-of-sight", 1)
    assert found["profile_step_m"] is None
    for words in ("shields nothing", "on a hill could get more", "protective climate"):
        assert any(words in text for text in found["warnings"])


def test_the_gains_add_the_coupling_loss_of_troposcatter():
    given = {"model": "p452", "time_percent": 50, "delta_n": 45, "n0": 325}
    plain, dishes = over_sea(400, **given), over_sea(400, **given, gain_dbi=30, to_gain_dbi=45)
    assert plain.mechanism == "troposcatter"
    more_db = 0.051 * (math.exp(0.055 * 75) - 1)
    assert dishes.basic_loss_db - plain.basic_loss_db == pytest.approx(more_db, abs=0.02)


def test_the_loss_is_that_of_the_same_path_in_interference(examples):
    dem, radio = examples / "ridge.tif", {"time_percent": 3, "polarisation": "horizontal"}
    receiver = {"lat": 39.6, "lon": 33.0, "height_m": 30, "gain_dbi": 40, "noise_figure_db": 4}
    receivers = pd.DataFrame([receiver | {"frequency_ghz": 14.625, "bandwidth_mhz": 1}])
    both = bs.interference(lat=39.64, lon=32.81, receivers=receivers, dem=dem, **radio)
    (source,) = both.receivers[0].sources
    path = bs.sightline(
        start="39.64,32.81", end="39.6,33.0", to_height_m=30, model="p452", dem=dem, **radio,
        clear_radius_m=250, gain_dbi=source.site_gain_dbi, to_gain_dbi=40,
    )  # fmt: skip
    assert path.basic_loss_db == pytest.approx(source.basic_loss_db, abs=1e-6)
    assert path.to_dict()["profile_step_m"] > 0


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"model": "p452", "time_percent": 60}, "60; P.452 holds from 0.001 to 50%"),
        ({"model": "p528", "time_percent": 0.5}, "0.5; P.528 holds from 1 to 99%"),
        ({"model": "p452", "frequency_ghz": 60}, "60; it must be from 0.1 to 50"),
        ({"model": "p528", "frequency_ghz": 31}, "31; P.528 holds from 0.1 to 30 GHz"),
        ({"model": "p452", "to_height_m": 3000}, "from 0 to 1000 m. For an aircraft"),
        ({"model": "p528", "to_height_m": 25_000}, "from 1.5 to 20000 m"),
        ({}, "This needs terrain"),
    ],
)
def test_what_lies_outside_a_model_is_refused_with_its_range(options, said):
    with pytest.raises(bs.InputError, match=said):
        over_sea(50, **options)


def test_with_no_model_its_options_are_said_to_do_nothing(examples):
    ends = {"start": "39.64,32.81", "end": "39.6,33.0"}
    found = bs.sightline(**ends, dem=examples / "ridge.tif", time_percent=1)
    assert found.basic_loss_db is None
    assert "basic_loss_db" not in found.to_dict()
    assert any("no model is chosen" in text for text in found.warnings)


def test_the_folder_and_the_map_have_the_loss_against_time(cli, tmp_path):
    words = "sightline", "--from", "0,-30,10", "--to", "0,-29,10", "--model", "p452"
    shown = cli(*words, "--time-percent", 2.5, "--json", "--out", tmp_path).json
    with (tmp_path / "loss.csv").open(encoding="utf-8-sig") as file:
        curve = {float(r["time_percent"]): float(r["basic_loss_db"]) for r in csv.DictReader(file)}
    assert curve[2.5] == pytest.approx(shown["basic_loss_db"])
    assert (min(curve), max(curve)) == (0.001, 50)
    assert (np.diff(list(curve.values())) > 0).all()
    assert "Loss against time" in (tmp_path / "map.html").read_text("utf-8")
    assert cli(*words, "--time-percent", 2.5, "--out", tmp_path / "one" / "loss.png").code == 0
    picture = (tmp_path / "loss.png").read_bytes()
    assert (tmp_path / "one" / "loss.png").read_bytes() == picture
    assert (tmp_path / "profile.png").read_bytes() != picture
