"""The page of a dossier: one file with no script, laid out for A4."""

from collections.abc import Sequence

import matplotlib
from markupsafe import Markup

from bordersight.options import s2112
from bordersight.report.asked import Term
from bordersight.report.s2112 import dossier_appendices, dossier_proposal, sums, terms
from bordersight.report.s2112.dossier_proposal import Contents
from bordersight.report.s2112.dossier_stations import station_chapter
from bordersight.report.s2112.site_tables import PFD_UNIT
from bordersight.report.sections import Sections
from bordersight.report.text import asset, render
from bordersight.report.words import long_date
from bordersight.rules.s2112.dossier import Exhibit
from bordersight.rules.s2112.limits import Level
from bordersight.rules.s2112.scenario import Scenario


def dossier_page(contents: Contents, picture: Markup) -> str:
    """The whole page, with ``picture`` as its map. The proposal comes first."""
    exhibits, name, count = contents.exhibits, contents.neighbour_name, len(contents.exhibits)
    chapters = [
        ("", dossier_proposal.first_page(contents, picture)),
        ("The conditions, and what the margins rest on", dossier_proposal.grounds(contents)),
        ("The provisions that apply", _provisions(exhibits, contents.scenario)),
    ]
    chapters += [
        (f"Station: {exhibit.site.name}", station_chapter(exhibit, offer, contents))
        for exhibit, offer in contents.at_proposed
    ]
    if contents.total:
        chapters.append(("All stations together", sums.dossier_chapter(contents.total, name)))
    chapters += dossier_appendices.chapters(contents)
    return render(
        "dossier.html",
        title=f"Earth stations at 14.5–14.8 GHz: a proposal to {name}",
        subtitle=f"{count} station{'s' * (count > 1)} in {contents.home_names or 'no country'}, "
        "under RR No. 5.509E and Rec. ITU-R S.2112-0. "
        f"Prepared on {long_date(contents.prepared_on)}.",
        asked=_terms(contents),
        styles=[asset("page.css"), asset("dossier.css")],
        chapters=[(title, chapter.sections) for title, chapter in chapters],
        drawn_with=f"Matplotlib {matplotlib.__version__}",
    )


def _terms(contents: Contents) -> list[Term]:
    stations = [exhibit.site.antenna.station for exhibit in contents.exhibits]
    densities = [exhibit.site.power_density_dbw_hz for exhibit in contents.exhibits]
    first = terms.station_terms(stations, densities, contents.scenario.model)
    found = contents.asked.terms(*first, said=(*terms.SAID, s2112.NEIGHBOUR))
    return [("Power applied for" if t == "Power density" else t, value) for t, value in found]


def _provisions(exhibits: Sequence[Exhibit], scenario: Scenario) -> Sections:
    page, limits = Sections(), scenario.limits

    def level(level: Level, over: str) -> str:
        limit = f"{level.pfd_limit:g} {PFD_UNIT}"
        if receiver := level.receiver:
            limit = (
                f"the pfd that Annex 1 gives for a receiver of {receiver.gain_dbi:g} dBi, NF "
                f"{receiver.noise_figure_db:g} dB and I/N {receiver.interference_to_noise_db:g} dB"
            )
        return f"At most {limit} at {level.low_m:g}–{level.high_m:g} m above {over}"

    bands = dict.fromkeys(limits.bands.get(e.site.country or "") for e in exhibits)
    rows = [
        (f"resolution_{band.name[-3:]}", f"Uplinks at {band.low_ghz:g}–{band.high_ghz:g} GHz.")
        for band in bands
        if band
    ]
    rows += [
        (
            "station",
            f"Geostationary satellites only; on land; a dish of at least {limits.min_diameter_m:g} "
            f"m; at most {limits.max_power_density_dbw_hz:g} dBW/Hz into the antenna.",
        ),
        (
            "elevation",
            f"An elevation of at least {limits.min_elevation_deg:g}°, unless the administrations "
            "concerned agree to less.",
        ),
        (
            "horizon",
            f"At most {limits.horizon.eirp_dbw_4khz:g} + {limits.horizon.db_per_deg:g}θ dBW in "
            f"4 kHz toward a horizon at θ degrees, up to {limits.horizon.up_to_deg:g}°.",
        ),
        (
            "orbit",
            f"At most {limits.orbit_pfd_limit:g} dB(W/m²) in {limits.orbit_bandwidth_mhz:g} MHz at "
            "the geostationary orbit.",
        ),
        (
            "coast",
            f"{level(limits.coast, 'sea level')}, {limits.seaward_km:g} km off all coasts, in free "
            "space.",
        ),
        (
            "separation",
            f"At least {limits.separation_km:g} km from other countries, unless they agree.",
        ),
        ("airborne", f"{level(limits.airborne, 'ground')}, at the border."),
        (
            "ground",
            f"{level(limits.ground, 'ground')}, along the border, for a station within "
            f"{limits.close_km:g} km of it or within the distance of equation (1).",
        ),
    ]
    kinds = dict.fromkeys(("airborne", "ground"), "guideline")
    page.add_table(
        "",
        ("Text", "Requirement", "Kind"),
        [(limits.sources[key], text, kinds.get(key, "mandatory")) for key, text in rows],
    )
    page.add_note(
        "S.2112 makes its levels depend on whether the beam crosses the neighbour's airspace below "
        f"{limits.crossing_altitude_m:g} m, in words that leave doubt. The strict reading is used: "
        "the ground level applies whenever a station is close, and the crossing is reported as a "
        "fact of its own. S.2112 speaks of land borders with countries outside Resolutions 163 and "
        "164; toward any other neighbour it is applied by analogy, along its whole outline."
    )
    return page
