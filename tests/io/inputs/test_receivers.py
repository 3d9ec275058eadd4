import pytest

from bordersight.io.inputs.patterns import load_pattern
from bordersight.io.inputs.receivers import read_receiver_table, receivers_of
from bordersight.notices import InputError, collected

HEAD = "lat,lon,gain_dbi,noise_figure_db,frequency_ghz,bandwidth_mhz"
ROW = "39.5,33.1,45,4,14.6,20"


@pytest.fixture
def read(tmp_path):
    def receivers(text):
        (file := tmp_path / "list.csv").write_text(text, encoding="utf-8")
        table = read_receiver_table(file)
        return receivers_of(table, 20.0, None, lambda name, dbi: load_pattern(name, gain_dbi=dbi))

    return receivers


def test_other_headers_and_units_are_understood(read):
    given = read(
        "Receiver;Latitude;Longitude;Antenna height (ft);Elevation (m);Rx gain (dBi);NF (dB);"
        "Frequency (MHz);Bandwidth (kHz);I/N limit (dB);Time (%)\n"
        "Bala;39,5;33,1;100;900;45;4,5;14600;500;-10;0,01\n"
    )
    assert given.name == ("Bala",)
    figures = given.antenna_m, given.frequency_ghz, given.limit_i_n_db, given.time_percent
    assert [each[0] for each in figures] == pytest.approx([930.48, 14.6, -10, 0.01])
    assert given.noise_dbw[0] == pytest.approx(-203.98 + 56.99 + 4.5, abs=0.01)


@pytest.mark.parametrize(
    ("headers", "cells", "said"),
    [
        ("altitude_m", "900", "If the receiver stands on the ground, give height_m"),
        ("height_m", "20", "a receiver on a hill could get more"),
        ("height_m", "0", "height_m is taken as 0.1"),
        ("height_m,azimuth_deg", "20,90", "the beam is tilted"),
        ("height_m,elevation_deg", "20,3", "not used without azimuth_deg"),
        ("height_m,Azimuth,Elevation", "20,90,60", "If it is the height of the ground"),
    ],
)
def test_each_assumption_is_announced_with_its_row(read, headers, cells, said):
    with collected() as warnings:
        read(f"{HEAD},{headers}\n{ROW},{cells}\n")
    assert any(said in text and "list.csv, row 2" in text for text in warnings)


def test_an_empty_cell_of_a_needed_column_is_refused(read):
    with pytest.raises(InputError, match=r"list\.csv, row 3: noise_figure_db is empty"):
        read(f"{HEAD},height_m\n{ROW},5\n39,33,45,,14.6,20,5\n")
