"""A spreadsheet comes in whole, in the study's units, with each bad cell marked."""

import math

import pytest

ODD = (
    "Station;Latitude;Longitude;Satellite longitude;Power (W);Bandwidth (MHz);Height (ft);Owner\n"
    "Good;39,64;32,81;42E;100;36;20;x\n"
    "Swapped;132,8;32,5;42E;50;36;20;y\n"
    "Tall;38,5;34;42E;50;36;7000;y\n"
    "No satellite;38,1;30;east;50;36;10;y\n"
)


def mend(served, row, **cells):
    assert "error" not in served.edit("change", id=row["id"], cells=cells, was=row["cells"])


def test_bad_rows_are_kept_with_their_causes_and_mended_in_place(served, typed):
    answer = served.upload("sites", "odd.csv", ODD)
    assert (answer["added"], answer["notes"]) == (4, ["These columns are not used: 'Owner'."])
    good, swapped, tall, lost = answer["study"]["sites"]
    assert float(good["cells"]["power_density_dbw_hz"]) == pytest.approx(20 - 10 * math.log10(36e6))
    assert [float(row["cells"]["height_m"]) for row in (good, swapped)] == [6.096, 6.096]
    faults = [one.get("fault", "") for one in served.answers()]
    assert faults[0] == ""
    assert "odd.csv, row 3: latitude 132.8 is beyond 90°" in faults[1]
    assert "row 4: The antenna height is 2133.6" in faults[2]
    assert "'east'" in faults[3]
    assert typed(served.study["command"]).code == 2
    mend(served, swapped, lat="38.2")
    mend(served, tall, height_m="70 ft")
    mend(served, lost, satellite_lon="42E")
    assert all("verdict" in one for one in served.answers())
    sites = typed(served.study["command"]).json["sites"]
    assert (sites[1]["lon"], sites[2]["height_m"]) == (32.5, pytest.approx(21.336))
    assert [file.read_text() for file in served.folder.glob("files/*/odd.csv")] == [ODD]


def test_a_bad_cell_is_never_read_in_another_unit(served, typed):
    """5 km is too high for an antenna. As 5 m it would pass."""
    served.upload("sites", "km.csv", "name,lat,lon,height (km)\nA,39,33,5\n")
    assert "5000" in served.answers()[0]["fault"]
    assert typed(served.study["command"]).code == 2


def test_watts_do_not_become_a_density_when_their_bandwidth_is_mended(served):
    text = "name,lat,lon,power (W),bandwidth (MHz)\nA,39,33,10,wide\n"
    (row,) = served.upload("sites", "watts.csv", text)["study"]["sites"]
    mend(served, row, bandwidth_mhz="36")
    assert "Enter the power density in dBW/Hz" in served.answers()[0]["fault"]


def test_a_longitude_with_its_side_elsewhere_must_be_entered_anew(served):
    text = "name,lat,lon (W)\nA,-33,59.3\nB,-133,59.3\n"
    first, second = served.upload("sites", "west.csv", text)["study"]["sites"]
    assert first["cells"]["lon"] == "-59.3"
    mend(served, second, lat="-33")
    assert "Enter both" in served.answers()[1]["fault"]


def test_a_typed_decimal_comma_is_read_unless_it_may_mark_thousands(served):
    served.add(lat=39.5, lon=33.5, power_density_dbw_hz=-60.5)
    served.add(lat="39,125", lon="33,5", power_density_dbw_hz="-62,5 dBW/Hz", name="1,5")
    assert (served.answers()[1]["lat"], served.answers()[1]["power"]) == (39.125, "-62.50")
    served.add(lat=39, lon=33, ground_m="1,200")
    cells = [row["cells"] for row in served.study["sites"]]
    assert (cells[1]["name"], cells[2]["ground_m"]) == ("1,5", "1,200")


def test_an_unusual_file_is_settled_by_its_options(served):
    text = "site,A,B\nX,39.64,32.81\n"
    assert "error" in served.upload("sites", "ab.csv", text)
    (row,) = served.upload("sites", "ab.csv", text, column="lat=A, lon=B")["study"]["sites"]
    assert row["cells"] == {"name": "X", "lat": "39.64", "lon": "32.81"}


def test_a_long_list_is_answered_in_turns(served):
    rows = "".join(f"{-24 - n / 100},{133 + n / 100},156E\n" for n in range(300))
    served.upload("sites", "many.csv", "lat,lon,satellite_lon\n" + rows + "95,0,156E\n")
    answers = served.answers()
    assert [one.get("country") for one in answers] == ["AUS"] * 300 + [None]
    assert served.study["sites"][-1]["cells"]["name"] == "Site 301"


@pytest.mark.parametrize(
    ("text", "lat", "exact"),
    [
        ("Balcarce, Argentina", -37.85, True),
        ("Cordoba, Spain", 37.89, True),
        ("Balcarse, ARG", -37.85, False),
        ("33°6′S 59°18′W", -33.1, True),
    ],
)
def test_the_search_finds_towns_and_positions(served, text, lat, exact):
    found = served.client.get("api/places", params={"text": text}).json()
    assert (found["places"][0]["lat"], found["exact"]) == (pytest.approx(lat, abs=0.01), exact)
