"""What every command must stand: a code page, a flag given twice, and a machine at its limits."""

import errno
import json
import os
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from bordersight.cli.main import main
from bordersight.cli.repeats import announce_repeats
from bordersight.notices import collected
from tests.cli.test_main import commands

NAMES = ["Polatlı", "Polatlş", "Ереван 𐍈"]
NGSO = "--case 1 --altitude-km 1500 --inclination-deg 55 --pfd -130"
DISH = f"{NGSO} --satellite-lon 30W --gain-dbi 70 --frequency-ghz 18.2"


@pytest.fixture
def sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{name},38,-77\n" for name in NAMES)
    (tmp_path / "Ağ.csv").write_text(f"name,lat,lon\n{rows}", encoding="utf-8")
    return "Ağ.csv"


def redirected(encoding, *words):
    done = CliRunner(charset=encoding).invoke(main, words, catch_exceptions=False)
    return done.exit_code, done.stdout, done.stderr


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "cp932"])
def test_help_prints_in_a_code_page(encoding):
    for words in [(), *commands()]:
        code, out, _ = redirected(encoding, *words, "--help")
        assert (code, "Example:" in out) == (0, True)


@pytest.mark.parametrize("words", [f"epfd site {DISH}", "distance --to CAN"])
def test_json_and_tables_lose_no_name_in_cp1252(sites, words):
    _, out, err = redirected("cp1252", *words.split(), sites, "--json", "--out", "ğ.csv")
    document = json.dumps(json.loads(out), ensure_ascii=False)
    assert [name for name in NAMES if f'"{name}"' not in document] == []
    assert "Wrote \\u011f.csv" in err
    code, out, _ = redirected("cp1252", *words.split(), sites, "--out", "ğ.csv")
    assert (code, "Wrote \\u011f.csv" in out) == (0, True)
    rows = [line for line in out.splitlines() if line.startswith(("Polatl", "\\u0415"))]
    assert [row.split("|")[0].strip() for row in rows] == [json.dumps(name)[1:-1] for name in NAMES]
    assert len({row.index("38.0") for row in rows}) == 1


def test_a_real_process_in_cp1252_opens_no_text_in_the_locales_encoding(sites):
    code = (
        "import warnings; from bordersight.__main__ import run; "
        "warnings.filterwarnings('error', category=EncodingWarning, module='bordersight'); run()"
    )
    python = [sys.executable, "-X", "warn_default_encoding", "-c", code]
    command = [*python, "epfd", "site", sites, *DISH.split()]
    done = subprocess.run(
        [*command, "--gain-dbi=70.0", "--exclusion-deg=5", "--out=ğ"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert ("Polatl\\u0131" in done.stdout, "plays no part" in done.stderr) == (True, True)


@pytest.mark.parametrize("words", list(commands()), ids=" ".join)
def test_no_flag_drops_a_value_in_silence(words):
    command = main
    for word in words:
        command = command.get_command(click.Context(command), word)
    for option in command.params:
        if not isinstance(option, click.Option) or option.is_flag:
            continue
        one, other, *_ = map(str, getattr(option.type, "choices", (1, 2)))
        flag = option.opts[0]
        with collected() as warnings:
            announce_repeats(main, [*words, flag, one, f"{flag}={one}"])
            announce_repeats(main, [*words, flag, one, "--json", f"{flag}={other}"])
        expected = f"{flag} takes one value. The last, {other}, is used, and not {one}."
        assert warnings == ([] if option.multiple else [expected])


def test_the_last_of_two_values_is_still_used(cli, tmp_path):
    run = cli("distance", "--at", "39,33", "--at", "40,33", "--to", "coast", "--json")
    assert (run.json["points"][0]["lat"], "and not 39,33" in run.err) == (40, True)
    (tmp_path / "a.csv").write_text("A,B,lon\n39,40,33\n")
    columns = "--column", "lat=A", "--column", "lat=B"
    run = cli("distance", tmp_path / "a.csv", *columns, "--to", "coast", "--json")
    assert (run.json["points"][0]["lat"], "is given twice" in run.err) == (40, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a=" + "[" * 1000 + "]" * 1000, "32 levels"),
        ("a=" + "{b=" * 1000 + "1" + "}" * 1000, "32 levels"),
        ("a=" + '["]",' * 1000 + "]" * 1000, "32 levels"),
        ("a" + '."b"' * 100_000 + "=1", "32 levels"),
        ("# a\n" * 300_000, "1,000,000 bytes"),
        ("a=" + "1" * 5000, "not valid TOML"),
        ("a=" + '"\\' * 200_000, "not valid TOML"),
        ("[station]\nmin_diameter_m=" + "1" * 400, "must be a number"),
    ],
    ids=["lists", "tables", "disguised", "dotted", "long", "digits", "quotes", "overflow"],
)
def test_a_rule_file_beyond_the_limits_is_refused_by_name(cli, tmp_path, text, message):
    (tmp_path / "deep.toml").write_text(text)
    run = cli("assess", "--at", "39,33", "--rules", tmp_path / "deep.toml")
    assert (run.code, "deep.toml" in run.err, message in run.err) == (2, True, True), run.err


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_brackets_and_dots_in_a_rule_files_text_are_no_nesting(cli, tmp_path, quote):
    words, lons = "[{." * 50, ", ".join(f"{lon}.5" for lon in range(50))
    (tmp_path / "a.toml").write_text(
        f"# {words}\n[positions]\nsource = {quote}{words}{quote}\nlon = [{lons}]\n"
    )
    assert cli("relay", "budget", "--rules", tmp_path / "a.toml").code == 0


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "too little memory"),
        (RuntimeError("can't start new thread"), "too little memory"),
        (ValueError("std::bad_alloc"), "too little memory"),
        (RecursionError(), "nested too deeply"),
        (OSError(errno.EIO, "Input/output error", "a.csv"), "a.csv: Input/output error."),
        (KeyError("a fault of the program"), None),
    ],
)
def test_a_machine_at_its_limits_gives_a_message(cli, monkeypatch, error, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("bordersight.api.job.load_limits", fail)
    if message is None:
        with pytest.raises(KeyError):
            cli("relay", "budget")
    else:
        run = cli("relay", "budget")
        assert (run.code, message in run.err) == (2, True)


@pytest.mark.parametrize(
    ("words", "idle"),
    [
        ("site --at 38,-77", []),
        ("site Ağ.csv --encoding utf-8 --basemap osm --out a.html", []),
        ("site --at 38,-77 --sheet a --decimal , --basemap osm", ["basemap", "decimal", "sheet"]),
        ("site full.csv --gso-inclination-deg 3", ["satellite-lon", "gso-inclination-deg"]),
        ("site Ağ.csv --borders box.csv --borders-only --out a.csv", ["borders"]),
        ("map --bounds 0,0,5,5 --cell-km 200 --country-codes itu", ["country-codes"]),
        ("map --country URG --cell-km 200 --country-codes itu", []),
    ],
)
def test_an_option_of_epfd_that_has_no_effect_is_named(cli, sites, tmp_path, words, idle):
    (tmp_path / "full.csv").write_text(
        "lat,lon,satellite_lon,gso_inclination_deg,gain_dbi\n38,-77,30W,1,70\n39,-77,31W,0,\n"
    )
    (tmp_path / "box.csv").write_text('iso3,wkt\nAAA,"POLYGON((-80 35,-76 35,-76 40,-80 35))"\n')
    run = cli("epfd", *words.split(), *DISH.split())
    assert run.code == 0, run.err
    said = [line.split()[1] for line in run.err.splitlines() if "has no effect" in line]
    assert said == [f"--{name}" for name in idle]
