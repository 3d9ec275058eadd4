"""A path in words: what was asked, as the terms at the head of its page, and its loss."""

from typing import Any

from bordersight.options import shared, terrain
from bordersight.options.option import Option
from bordersight.radio.sightline import LossCurve
from bordersight.report.asked import Asked, Term
from bordersight.report.words import at_most, place

MODELS = {"p452": "P.452-18", "p528": "P.528-5"}


def path_terms(asked: Asked, curve: LossCurve | None = None) -> list[Term]:
    """The two ends, the frequency, the terrain and the model."""

    def end(lat: Option[Any], lon: Option[Any], height: Option[Any]) -> str:
        east = (asked.values[lon.name] + 180) % 360 - 180
        return f"{place(lat=asked.values[lat.name], lon=east)}, {asked.text(height)} above ground"

    near = shared.LAT, shared.LON, terrain.HEIGHT_M
    far = terrain.TO_LAT, terrain.TO_LON, terrain.TO_HEIGHT_M
    model = f"delta-Bullington diffraction, k = {asked.text(terrain.K_FACTOR)}"
    return asked.terms(
        ("From", end(*near)),
        ("To", end(*far)),
        terrain.FREQUENCY_GHZ,
        shared.DEM,
        ("Model", f"{MODELS[curve.model]}; for the profile, {model}" if curve else model),
        said=(*near, *far, terrain.K_FACTOR, terrain.MODEL),
    )


def loss_sentence(curve: LossCurve) -> str:
    """The loss in one line, with no full stop."""
    loss, model = at_most(curve.asked[0]), MODELS[curve.model]
    return f"By {model}, the loss is under {loss} dB for {curve.asked_percent:g}% of the time"


def loss_rows(curve: LossCurve) -> list[list[str]]:
    """The loss and what it rests on, as rows of a table."""
    loss_db, mechanism = curve.asked
    rows = [
        [
            f"Basic loss, {MODELS[curve.model]}",
            f"{at_most(loss_db)} dB at {curve.asked_percent:g}% of the time",
        ],
        ["Leading mechanism", mechanism.replace("-", " ")],
    ]
    if curve.sea_fraction is not None:
        rows.append(["Path over the sea", f"{100 * curve.sea_fraction:.0f}%"])
        rows.append(["ΔN, N0", f"{curve.delta_n:.1f}, {curve.n0:.1f} ({curve.climate})"])
    if curve.step_m is not None:
        rows.append(["Step of the profile", f"{curve.step_m:.0f} m"])
    return rows
