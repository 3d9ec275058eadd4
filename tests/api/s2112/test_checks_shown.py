"""What stands behind a margin, as a user meets it: the power's offset, P.452 and the worth."""

import math

import pandas as pd
import pytest

import bordersight as bs
from tests.rules.s2112.made_up import LAT, LON, two_countries, write_borders


@pytest.fixture
def site(tmp_path):
    write_borders(tmp_path / "world.geojson", two_countries(10))
    return {"borders": tmp_path / "world.geojson", "borders_only": True, "satellite_lon": -80}


def account(result):
    return "\n".join(block for block in result._account(True) if isinstance(block, str))


@pytest.mark.parametrize("offset", [-12.5, 3])
def test_the_offset_moves_given_and_default_powers_alike(site, offset):
    sites = pd.DataFrame({"lat": LAT, "lon": LON, "power_density_dbw_hz": [-60, None]})
    before, after = (bs.assess(sites, **site, power_offset_db=db).sites for db in (0, offset))
    assert after[0].power_density_dbw_hz == -60 + offset
    assert after[1].orbit.margin_db == pytest.approx(-offset)  # The default lies on No. 22.40.
    for old, new in zip(before, after, strict=True):
        assert new.power_density_dbw_hz == pytest.approx(old.power_density_dbw_hz + offset)
        assert new.max_power_density_dbw_hz == pytest.approx(old.max_power_density_dbw_hz)
        rise = new.neighbours[0].airborne.pfd - old.neighbours[0].airborne.pfd
        assert rise == pytest.approx(offset)


def test_the_ground_check_shows_p452_and_its_terms_add_up(site):
    weather = {"time_percent": 0.01, "delta_n": 45, "n0": 330}
    result = bs.assess(lat=LAT, lon=LON, **site, **weather, power_density_dbw_hz=-60)
    table = result.to_dataframe("worst_points").set_index("check")
    row = table.loc["ground"]
    assert "p452" not in table
    assert math.isnan(table.loc["airborne"].p452_basic_loss_db)
    assert {name: row[f"p452_{name}"] for name in weather} == weather
    sent = -60 + 10 * math.log10(4000) + row.gain_dbi
    assert row.pfd == pytest.approx(sent - row.spreading_db - row.gases_db - row.diffraction_db)
    aperture = 10 * math.log10(4 * math.pi * (14.625 / 0.299792458) ** 2)
    assert row.pfd == pytest.approx(sent - row.p452_basic_loss_db + aperture, abs=0.1)
    assert row.diffraction_db < 0
    for text in (account(result), result.to_map().get_root().render()):
        assert f"further loss {row.diffraction_db:.1f} dB (a gain)" in text
        assert "for 0.01% of the time" in text


def test_the_worth_appears_only_when_asked_for(site):
    site |= {"lat": LAT, "lon": LON, "border_uncertainty_km": 5}
    plain = bs.assess(**site)
    assert plain.to_dict()["sites"][0]["neighbours"][0]["airborne"]["worth"] is None
    assert not plain.to_dataframe("neighbours").filter(like="worth").size
    site["power_density_dbw_hz"] = plain.sites[0].guideline_power_density_dbw_hz - 4
    result = bs.assess(**site, worth=True)
    worth = result.to_dict()["sites"][0]["neighbours"][0]["ground"]["worth"]
    assert (worth["terrain"], worth["pattern"]["met"], worth["border"]["met"]) == (
        None,
        True,
        False,
    )
    (row,) = result.to_dataframe("neighbours").itertuples()
    assert row.airborne_border_worth_db == pytest.approx(20 * math.log10(2), abs=0.02)
    assert len(result.to_dataframe("worth")) == 2 * 4
    assert "worth 3.0 dB (side lobes 3 dB over Rec. ITU-R S.465)" in account(result)
    assert "Syria, ground level: border" in result.to_map().get_root().render()
