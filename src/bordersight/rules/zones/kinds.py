"""The kinds of zone: what each is measured from, and what its reader must be told."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from bordersight.compute.workers import Workers
from bordersight.earth.geometry.buffer import buffer
from bordersight.earth.geometry.paths import legs
from bordersight.earth.geometry.regions import cells_of
from bordersight.earth.geometry.shapes import Bounds, Geometries, polygonal, single_parts
from bordersight.earth.world.land import Land
from bordersight.earth.world.patchwork import Patchwork
from bordersight.earth.world.world import World
from bordersight.notices import InputError, announce
from bordersight.rules.zones import areas, median, separation
from bordersight.rules.zones.areas import LineZone, Zone

if TYPE_CHECKING:
    from bordersight.earth.terrain.terrain import Terrain
    from bordersight.rules.s2112.limits import Limits
    from bordersight.rules.zones.standoff import Strip

_MAP_MARGIN_KM = 200.0
# No waters behind baselines are farther than this from a shore or a baseline.
_INNER_WATERS_KM = 400.0


class Subject(NamedTuple):
    """What zones are drawn for: a country, or the user's shapes and the country they lie in."""

    name: str
    country: str | None
    given: Geometries | Land

    @classmethod
    def of_country(cls, world: World, code: str) -> "Subject":
        land = world.region(code, claims=False)
        return cls(world.name(code), code, land if isinstance(land, Land) else land.geometry)

    @property
    def shapes(self) -> Geometries:
        return self.given.geometry if isinstance(self.given, Land) else self.given


class ZoneSet(NamedTuple):
    """Zones of one kind, with the shapes that they are measured from."""

    title: str
    zones: Sequence[Zone]
    measured_from: Geometries
    notes: Sequence[str]


def buffers(world: World, subject: Subject, kms: Sequence[float], workers: Workers) -> ZoneSet:
    """Everything within each distance of the subject."""
    given = subject.given
    around = given.range if isinstance(given, Land) else partial(buffer, given)
    zones = [Zone.of(f"Within {km:g} km of {subject.name}", km, around(km, workers)) for km in kms]
    return ZoneSet(
        f"Buffers of {subject.name}", zones, subject.shapes, _claim_notes(world, subject)
    )


def coast_zones(
    world: World,
    subject: Subject,
    kms: Sequence[float],
    workers: Workers,
    *,
    own_coast: bool,
    rivals: Sequence[str] = (),
) -> ZoneSet:
    """No. 5.509D: the sea within each distance. With ``own_coast``, the user gave the coast.

    Each zone ends at the median line toward each of the ``rivals``.
    """
    code, waters = subject.country, shapely.MultiPolygon()
    has_baselines = code in world.baselines.codes
    coast = subject.shapes
    if code:
        advice = "For all that lies within a distance of it, use --kind buffer."
        _check_coast(world, code, own_coast, advice)
        coast, waters = median.coast_near(world, code), world.baselines.waters(code).geometry
    seas = {}
    for km in kms:
        reach_km = km if waters.is_empty else max(km, _INNER_WATERS_KM)
        cut = partial(median.own_side, world, code, rivals, reach_km) if code and rivals else None
        seas[km] = areas.sea_within(world, coast, km, waters, workers, cut)
    zones = [Zone.of(f"Sea within {km:g} km of {subject.name}", km, seas[km]) for km in kms]
    for zone in zones:
        if zone.geometry.is_empty:
            announce(f"There is no sea within {zone.km:g} km of {subject.name}.")
    notes = _shore_notes(world, own_coast)
    if rivals:
        notes.append(f"Each zone ends at the median line. {median.NO_BOUNDARY}")
    notes += ["Each zone also holds all the waters behind the baselines."] * (not waters.is_empty)
    if world.baselines and not has_baselines:
        announce(f"--baselines has no effect: none of them belongs to {subject.name}.")
    notes += _claim_notes(world, subject)
    return ZoneSet(f"Coast zones of {subject.name}", zones, coast, notes)


def median_lines(
    world: World, subject: Subject, neighbour: str, km: float | None, *, own_coast: bool
) -> ZoneSet:
    """The sea that is equally far from two coasts, and within ``km`` of them."""
    code = str(subject.country)
    for each in (code, neighbour):
        _check_coast(world, each, own_coast, "A median line lies between two coasts.")
    found = median.median_line(world, code, neighbour, km or median.ANY_SEA_KM)
    names, paths = " and ".join(map(world.name, found.countries)), found.drawn()
    if not paths:
        near = f" within {km:g} km of them" if km else ""
        announce(
            f"{names} have no median line: wherever the sea{near} is equally far from both, "
            "another country is nearer."
        )
    farthest_km = max((found.coasts.distances_km(path).max() for path in paths), default=0.0)
    length_km = sum((float(legs(path)[0].sum()) for path in paths), 0.0)
    title, line = f"Median line between {names}", median.as_lines(paths)
    reach_km = km or round(float(farthest_km), 3)
    zone = LineZone(title, reach_km, Patchwork(), 0.0, (neighbour,), code, line, length_km)
    notes = [
        median.NO_BOUNDARY,
        "It ends at the shore, or where another country is nearer"
        + (f", or {km:g} km from the two coasts." if km else "."),
        "Every island and rock in the data counts in full, for the country that holds it there.",
        *_shore_notes(world, own_coast),
    ]
    if doubt_km := world.coast_uncertainty_km:
        notes.append(f"Each coast may be off by {doubt_km:g} km.")
    notes += median.dispute_notes(world, code, neighbour)
    if world.baselines and not {code, neighbour} & {*world.baselines.codes}:
        announce(f"None of --baselines belongs to {subject.name} or {world.name(neighbour)}.")
    return ZoneSet(title, [zone], shapely.MultiLineString(), notes)


def separation_zones(
    world: World, subject: Subject, km: float, agreed: Sequence[str], workers: Workers
) -> ZoneSet:
    """No. 5.509E: the subject, divided by who is within ``km`` and has not agreed."""
    zones = separation.separation_zones(
        world, subject.given, subject.country, km, agreed=agreed, workers=workers
    )
    notes = []
    if agreed:
        notes.append(f"Left out, as having agreed: {', '.join(map(world.name, agreed))}.")
    if not world.borders_only:
        notes.append("Land that a country claims counts as its territory.")
    neighbours = {code for zone in zones for code in zone.neighbours}
    notes += _doubt_notes(world, neighbours)
    known = {subject.country, *agreed, *neighbours}
    if close := separation.close_calls(world, subject.given, km, known):
        announce(
            f"Too close to call: {', '.join(map(world.name, close))}. No zone lists "
            f"{'them' if close[1:] else 'it'}, but the distance exceeds {km:g} km by less than "
            "the borders may be off."
        )
    return ZoneSet(f"{subject.name}: who is within {km:g} km", zones, shapely.MultiPolygon(), notes)


def fixed_standoff(world: World, subject: Subject, neighbour: str, km: float) -> ZoneSet:
    """S.2112, recommends 3: the strip within a fixed distance of a neighbour."""
    name = f"{subject.name} within {km:g} km of {world.name(neighbour)}"
    shape = areas.range_of(world, neighbour, km, subject.shapes)
    return _standoff(world, subject, Zone.of(name, km, shape, (neighbour,)), [])


def terrain_standoff(
    world: World,
    subject: Subject,
    neighbour: str,
    elevation_deg: float,
    terrain: "Terrain | None",
    limits: "Limits",
) -> tuple[ZoneSet, "Strip"]:
    """S.2112, recommends 4: the strip that the neighbour's terrain sets, and how it was set."""
    from bordersight.rules.zones.standoff import terrain_strip

    other, range_km = world.name(neighbour), limits.terrain_range_km
    strip = terrain_strip(world, subject.shapes, neighbour, elevation_deg, terrain, range_km)
    name = f"{subject.name} within the stand-off from {other} at {elevation_deg:g}°"
    note = (
        f"Whatever the terrain, assess also applies the ground level within "
        f"{limits.close_at_km(elevation_deg):.3g} km of {other}."
    )
    zone = Zone.of(name, strip.widest_km, strip.geometry, (neighbour,))
    return _standoff(world, subject, zone, [note]), strip


def combined(subjects: Sequence[Subject], sets: Sequence[ZoneSet]) -> ZoneSet:
    """The zones of all subjects, each marked with its country."""
    zones = []
    for subject, each in zip(subjects, sets, strict=True):
        for zone in each.zones:
            is_unclear = len(subjects) > 1 and subject.name not in zone.name
            name = f"{subject.name}: {zone.name}" if is_unclear else zone.name
            zones.append(replace(zone, name=name, country=subject.country))
    if len(sets) == 1:
        return sets[0]._replace(zones=zones)
    names = [subject.name for subject in subjects]
    title = sets[0].title.replace(names[0], f"{', '.join(names[:-1])} and {names[-1]}", 1)
    sources = np.concatenate([single_parts(each.measured_from)[0] for each in sets])
    notes = dict.fromkeys(note for each in sets for note in each.notes)
    return ZoneSet(title, zones, sources, list(notes))


def _check_coast(world: World, code: str, own_coast: bool, advice: str) -> None:
    if not median.has_coast(world, code):
        cause = "--coast holds none of its shore" if own_coast else "it is landlocked"
        raise InputError(f"{world.name(code)} has no coast: {cause}. {advice}")


def _shore_notes(world: World, own_coast: bool) -> list[str]:
    note = (
        "The legal coast is the low-water mark, which the built-in shoreline is not: see --coast."
    )
    return [] if own_coast or world.borders_only else [note]


def _standoff(world: World, subject: Subject, zone: Zone, notes: Sequence[str]) -> ZoneSet:
    (neighbour,) = zone.neighbours
    other = world.name(neighbour)
    if zone.geometry.is_empty:
        announce(f"The strip is empty: no part of {subject.name} is that near to {other}.")
    return ZoneSet(
        f"Stand-off strip of {subject.name} toward {other}",
        [zone],
        world.region(neighbour, claims=True).polygons_in(_boxes_for_map(subject, zone)),
        [*notes, *_stretch_notes(world, neighbour, zone)],
    )


def _boxes_for_map(subject: Subject, zone: Zone) -> list[Bounds]:
    shown = polygonal(subject.shapes) if zone.geometry.is_empty else zone.geometry
    return areas.boxes_near(cells_of(shown), zone.km + _MAP_MARGIN_KM)


def _stretch_notes(world: World, neighbour: str, zone: Zone) -> list[str]:
    """The uncertainty of the neighbour's outline, as the places on a strip's edge have it."""
    lon, lat = shapely.get_coordinates(shapely.segmentize(zone.geometry, 0.01)).T
    _, few = np.unique(np.round(lon + 1j * lat, 2), return_index=True)
    km = world.distance_to(neighbour, lat=lat[few], lon=lon[few]).distance_km
    doubt_km = world.doubt(neighbour, lat=lat[few], lon=lon[few], distance_km=km).uncertainty_km
    if not doubt_km.any():
        return []
    least, usual, most = np.quantile(doubt_km, [0, 0.5, 1], method="higher")
    amount = f"{most:g} km."
    if least < most:
        amount = (
            f"{least:g} to {most:g} km, depending on the stretch. "
            f"For half of the strip, it is {usual:g} km or less."
        )
    return [
        f"The borders may be off by {amount} A site that is this near to the strip's edge is too "
        "close to call."
    ]


def _claim_notes(world: World, subject: Subject) -> list[str]:
    """Buffers and coast zones follow the land that a country holds, which a reader must know."""
    code = subject.country
    if not code or world.region(code, claims=True) is world.region(code, claims=False):
        return []
    return [
        f"This is measured from the land that {subject.name} holds in the data. Where it is "
        "another's neighbour, the land that it claims counts too."
    ]


def _doubt_notes(world: World, codes: Collection[str]) -> list[str]:
    if not (km := max(map(world.uncertainty_km, codes), default=0)):
        return []
    wider = max(map(world.widest_doubt_km, codes)) > km
    return [
        f"The borders may be off by {km:g} km, so a site within that of a zone's edge is too "
        "close to call."
        + wider
        * " Where maps disagree on a stretch it is more, as the site's assessment says."
    ]
