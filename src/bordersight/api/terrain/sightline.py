"""The line of sight between two points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bordersight.api import content
from bordersight.api.job import Job, public
from bordersight.api.mapped import MappedResult
from bordersight.api.terrain.path_loss import loss_curve
from bordersight.api.terrain.viewpoint import antenna_on, ground_at, place_antenna, rough_ground_at
from bordersight.earth.geometry.geodesy import forward, inverse, wrap_lon
from bordersight.notices import InputError, announce
from bordersight.options.option import PathLike, ShapeSource
from bordersight.options.terrain import MOST_KM, OF_A_MODEL, SIGHTLINE
from bordersight.radio.propagation.p452.diffraction import WAVELENGTH_M_GHZ
from bordersight.radio.sightline import Cut, LossCurve, cut_through, elevation_deg
from bordersight.report import plots
from bordersight.report.summary import Block, TextTable
from bordersight.report.terrain import sight_plots, sight_terms
from bordersight.report.words import at_most, figure, place

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from bordersight.earth.terrain.terrain import Terrain
    from bordersight.earth.world.world import World
    from bordersight.report.map.description import MapDescription


@dataclass(frozen=True)
class GroundPoint:
    """A point of the terrain on the path, with its height above sea level."""

    lat: float
    lon: float
    height_m: float
    distance_km: float


@dataclass(frozen=True, eq=False)
class SightlineResult(MappedResult):
    """A path. ``tightest`` is where the clearance is least; it is the ``obstacle`` if blocked."""

    distance_km: float
    visible: bool
    clearance_m: float
    diffraction_db: float
    free_space_db: float
    fresnel_clearance: float
    lowest_visible_m: float
    azimuth_deg: float
    elevation_deg: float
    terrain_covered: float
    start: GroundPoint
    end: GroundPoint
    tightest: GroundPoint
    _cut: Cut = field(repr=False)
    _world: "World" = field(repr=False)
    _basemap: str = field(repr=False)
    _terrain: "Terrain | None" = field(repr=False)
    _curve: LossCurve | None = field(default=None, repr=False)

    _FOLDER = ("map.html", "profile.png", "profile.csv", "results.json")

    @property
    def met(self) -> bool:
        """Whether the two ends see each other."""
        return self.visible

    @property
    def obstacle(self) -> GroundPoint | None:
        """The ground that rises farthest above the ray, if any does."""
        return None if self.visible else self.tightest

    @property
    def basic_loss_db(self) -> float | None:
        """With a model, the loss that is not exceeded for the percentage of the time."""
        return self._curve.asked[0] if self._curve else None

    @property
    def mechanism(self) -> str | None:
        """With a model, what carries most of the signal then."""
        return self._curve.asked[1] if self._curve else None

    def summary(self) -> tuple[tuple[str, ...], list[list[str]]]:
        """The headers and rows of a table for a person."""
        at = self.tightest
        where = f"{at.distance_km:.2f} km out, {place(lat=at.lat, lon=at.lon)}, {at.height_m:.0f} m"
        return ("Quantity", "Value"), [
            *(sight_terms.loss_rows(self._curve) if self._curve else ()),
            ["Line of sight", "clear" if self.visible else "blocked"],
            ["Distance", f"{self.distance_km:.3f} km"],
            ["Azimuth, elevation", f"{self.azimuth_deg:.2f}°, {figure(self.elevation_deg, 2)}°"],
            ["Least clearance", f"{at_most(self.clearance_m)} m"],
            ["Tightest point" if self.visible else "Obstacle", where],
            ["Clearance in Fresnel radii", at_most(self.fresnel_clearance, 2)],
            ["Far end in sight from", f"{figure(self.lowest_visible_m)} m above ground"],
            ["Free-space loss", f"{self.free_space_db:.1f} dB"],
            ["Diffraction loss", f"{self.diffraction_db:.1f} dB"],
            ["Path with terrain data", f"{at_most(100 * self.terrain_covered)}%"],
        ]

    @content.layer("profile")
    def to_geodataframe(self) -> "GeoDataFrame":
        """The profile as points. Heights are above sea level; ``terrain_m`` is NaN in a gap."""
        from geopandas import GeoDataFrame, points_from_xy

        cut, kept = self._cut, sight_plots.outline_of(self._cut)
        out, start = cut.distance_km[kept], self.start
        lat, lon = forward(
            lat=start.lat, lon=start.lon, bearing_deg=self.azimuth_deg, distance_km=out
        )
        heights = {n: getattr(cut, n)[kept] for n in ("terrain_m", "ray_m", "fresnel_m", "bulge_m")}
        columns = {"distance_km": out, "lat": lat, "lon": lon} | heights
        return GeoDataFrame(columns, geometry=points_from_xy(lon, lat), crs="EPSG:4326")

    def _map(self) -> "MapDescription":
        """The path on a map, over its profile."""
        from bordersight.report.map.description import (
            Feature,
            MapDescription,
            bounds_of,
            geodesic,
            point,
        )

        a, b, at = self.start, self.end, self.tightest
        line = geodesic(lat=a.lat, lon=a.lon, to_lat=b.lat, to_lon=b.lon)
        bounds = bounds_of(line, margin_km=self.distance_km / 4)
        basemap, datasets = self._basemap, self.provenance.datasets
        title = sight_plots.verdict(self._cut)
        page = MapDescription(title, self._world, bounds, basemap, datasets, terrain=self._terrain)
        page.asked = sight_terms.path_terms(self._asked, self._curve)
        page.add_lines("Path", [line], colour=plots.BLUE if self.visible else plots.RED)
        ends = [
            Feature(point(lat=p.lat, lon=p.lon), n, label=n) for n, p in (("From", a), ("To", b))
        ]
        page.add_points("Ends", ends, colour=plots.INK, cluster=False)
        name = "Tightest point" if self.visible else "Obstacle"
        label = f"{name}: ground at {at.height_m:.0f} m"
        tightest = Feature(point(lat=at.lat, lon=at.lon), label, label=label, stands_out=True)
        colour = plots.INK if self.visible else plots.RED
        page.add_points(name, [tightest], colour=colour, marker="triangle")
        page.add_figure("Profile", plots.svg(self._profile_figure()))
        if self._curve:
            page.subtitle = sight_terms.loss_sentence(self._curve) + "."
            drawing = sight_plots.loss_figure(self._curve, self.free_space_db)
            page.add_figure("Loss against time", plots.svg(drawing))
        page.add_table("The path", *self.summary())
        return page

    def _body(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr} | {
            "obstacle": self.obstacle
        }

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield TextTable(*self.summary())

    @content.table("profile")
    def _profile_table(self) -> "DataFrame":
        return self.to_geodataframe().drop(columns="geometry")

    @content.figure("profile")
    def _profile_figure(self) -> "Figure":
        return sight_plots.profile_figure(self._cut)


class _WithLoss(SightlineResult):
    """A path with a model, which adds to the JSON and to the files of a folder."""

    _curve: LossCurve
    _FOLDER = (*SightlineResult._FOLDER, "loss.png", "loss.csv")  # type: ignore[assignment]

    def _body(self) -> dict[str, Any]:
        curve = self._curve
        return super()._body() | {
            "model": curve.model,
            "time_percent": curve.asked_percent,
            "basic_loss_db": self.basic_loss_db,
            "mechanism": self.mechanism,
            "profile_step_m": curve.step_m,
            **{
                n: getattr(curve, n)
                for n in ("gases_db", "sea_fraction", "delta_n", "n0", "climate")
            },
            "loss_by_time": self._loss_rows(),
        }

    def _write(self, path: Path, *, by_name: bool) -> None:
        super()._write(path, by_name=by_name or path.stem == "loss")

    @content.table("loss", last=True)
    def _loss_rows(self) -> list[dict[str, Any]]:
        curve, names = self._curve, ("time_percent", "basic_loss_db", "mechanism")
        rows = zip(curve.percent.tolist(), curve.loss_db.tolist(), curve.mechanism, strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]

    @content.figure("loss", last=True)
    def _loss_figure(self) -> "Figure":
        return sight_plots.loss_figure(self._curve, self.free_space_db)


@public(SIGHTLINE)
def sightline(
    *,
    start: str | None = None,
    end: str | None = None,
    lat: float | None = None,
    lon: float | None = None,
    to_lat: float | None = None,
    to_lon: float | None = None,
    height_m: float = 5.0,
    to_height_m: float = 5.0,
    frequency_ghz: float = 14.625,
    model: str | None = None,
    dem: PathLike | Sequence[PathLike] | None = None,
    k_factor: float = 4 / 3,
    clear_radius_m: float = 0.0,
    time_percent: float = 20.0,
    delta_n: float | None = None,
    n0: float | None = None,
    refractivity: PathLike | None = None,
    polarisation: str = "vertical",
    gain_dbi: float = 0.0,
    to_gain_dbi: float = 0.0,
    borders: ShapeSource | None = None,
    borders_only: bool = False,
    coast: ShapeSource | None = None,
    baselines: ShapeSource | None = None,
    border_uncertainty_km: float | None = None,
    crs: str | None = None,
    basemap: str = "none",
) -> SightlineResult:
    """Whether two antennas see each other over the terrain of ``dem``, and the diffraction loss.

    Heights are above ground. Terrain within ``clear_radius_m`` of the first antenna is left out.
    With a ``model``, the result also has ``basic_loss_db`` and ``mechanism``.
    """
    job = Job.current()
    if lat is None or lon is None or to_lat is None or to_lon is None:
        raise InputError("Give both ends: `start` or --from, and `end` or --to.")
    km, azimuth = map(float, inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon))
    if not 0.001 <= km <= MOST_KM:
        raise InputError(
            f"The ends are {km:.3f} km apart; they must be from 1 m to {MOST_KM:g} km apart."
        )
    if model:
        eye = antenna_on(job, lat, lon, rough_ground_at(job, lat, float(wrap_lon(lon))))
        far_ground_m = rough_ground_at(job, to_lat, float(wrap_lon(to_lon)))
        curve = loss_curve(job, eye, azimuth, km, far_ground_m)
    else:
        job.announce_unused("no model is chosen with --model", *OF_A_MODEL)
        known, eye = place_antenna(job, lat=lat, lon=lon, reach_km=km)
        far_ground_m, curve = ground_at(known, to_lat, to_lon), None
    terrain, far = job.terrain, GroundPoint(to_lat, float(wrap_lon(to_lon)), far_ground_m, km)
    far_antenna_m = far.height_m + to_height_m
    cut = cut_through(terrain, eye, azimuth, km, far.height_m, far_antenna_m, frequency_ghz)
    if not cut.counts.any():
        raise InputError(f"--clear-radius-m is {clear_radius_m:g}, which takes in the whole path.")
    if terrain is None:
        announce(
            "There is no terrain data for the path. Land with no data shields nothing, so the "
            "real path may be more obstructed."
        )
    elif cut.covered < 1:
        announce(
            f"The terrain covers {at_most(100 * cut.covered)}% of the path. Its gaps are taken "
            "to hide nothing, so the real path may be more obstructed."
        )
    clearance = cut.clearance_m
    least = int(clearance.argmin())
    out = float(cut.distance_km[least])
    at_lat, at_lon = map(float, forward(lat=lat, lon=lon, bearing_deg=azimuth, distance_km=out))
    range_m = math.hypot(1000 * km, far_antenna_m - eye.antenna_m)
    rise = elevation_deg(np.array(km), np.array(far_antenna_m), eye.antenna_m, eye.radius_km)
    return (_WithLoss if curve else SightlineResult)(
        *job.record(),
        distance_km=km,
        visible=bool(clearance[least] >= 0),
        clearance_m=float(clearance[least]),
        diffraction_db=cut.diffraction_db(),
        free_space_db=20 * math.log10(4 * math.pi * range_m * frequency_ghz / WAVELENGTH_M_GHZ),
        fresnel_clearance=float((clearance[cut.counts] / cut.fresnel_m[cut.counts]).min()),
        lowest_visible_m=cut.lowest_visible_m(),
        azimuth_deg=azimuth,
        elevation_deg=float(rise),
        terrain_covered=cut.covered,
        start=GroundPoint(eye.lat, eye.lon, eye.ground_m, 0.0),
        end=far,
        tightest=GroundPoint(at_lat, at_lon, float(cut.ground_m[least]), out),
        _cut=cut,
        _world=job.world,
        _basemap=basemap,
        _terrain=terrain,
        _curve=curve,
    )
