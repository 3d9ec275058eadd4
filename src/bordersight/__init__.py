"""May an earth station transmit from here, at what power, and whose agreement does it need?

The names in ``__all__`` are the whole public API. Each is imported when it is first used, so that
the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bordersight.notices import BordersightWarning, InputError
from bordersight.version import __version__

if TYPE_CHECKING:
    from bordersight.api.annex.annex import Annex, annex
    from bordersight.api.esim.aircraft import AircraftResult, esim_aircraft
    from bordersight.api.esim.eess import EessResult, esim_eess
    from bordersight.api.esim.examine import ExamineResult, esim_examine
    from bordersight.api.esim.off_axis import OffAxisResult, esim_off_axis
    from bordersight.api.esim.reading import read_track
    from bordersight.api.esim.ship import ShipResult, esim_ship
    from bordersight.api.examples import copy_examples
    from bordersight.api.f1247.aggregate import RelayAggregateResult, relay_aggregate
    from bordersight.api.f1247.budget import RelayBudgetResult, relay_budget
    from bordersight.api.f1247.check import RelayCheckResult, relay_check
    from bordersight.api.interference.interference import InterferenceResult, interference
    from bordersight.api.reading import read_sites
    from bordersight.api.result import Result
    from bordersight.api.s1714.map import EpfdMapResult, epfd_map
    from bordersight.api.s1714.site import EpfdSiteResult, epfd_site
    from bordersight.api.s2112.assess import Assessment, assess
    from bordersight.api.s2112.bilateral import Dossier, bilateral
    from bordersight.api.s2112.pfd_map import PfdMap, pfd_map
    from bordersight.api.s2112.siting import Siting, siting
    from bordersight.api.talks.compare import Comparison, compare
    from bordersight.api.talks.verify import Verification, verify
    from bordersight.api.terrain.fetch import FetchResult, fetch_terrain
    from bordersight.api.terrain.sightline import SightlineResult, sightline
    from bordersight.api.terrain.viewshed import ViewshedResult, viewshed
    from bordersight.api.zones.distance import distance
    from bordersight.api.zones.geometries import buffer, distance_km
    from bordersight.api.zones.results import DistanceResult, ZonesResult
    from bordersight.api.zones.zones import zones
    from bordersight.workbench.server import serve

_MODULES = {
    name: module
    for module, names in {
        "s2112.assess": "assess Assessment",
        "s2112.bilateral": "bilateral Dossier",
        "s2112.pfd_map": "pfd_map PfdMap",
        "s2112.siting": "siting Siting",
        "interference.interference": "interference InterferenceResult",
        "zones.distance": "distance",
        "zones.geometries": "buffer distance_km",
        "zones.results": "DistanceResult ZonesResult",
        "zones.zones": "zones",
        "annex.annex": "annex Annex",
        "talks.compare": "compare Comparison",
        "talks.verify": "verify Verification",
        "terrain.fetch": "fetch_terrain FetchResult",
        "terrain.sightline": "sightline SightlineResult",
        "terrain.viewshed": "viewshed ViewshedResult",
        "esim.aircraft": "esim_aircraft AircraftResult",
        "esim.ship": "esim_ship ShipResult",
        "esim.examine": "esim_examine ExamineResult",
        "esim.off_axis": "esim_off_axis OffAxisResult",
        "esim.eess": "esim_eess EessResult",
        "esim.reading": "read_track",
        "s1714.map": "epfd_map EpfdMapResult",
        "s1714.site": "epfd_site EpfdSiteResult",
        "f1247.aggregate": "relay_aggregate RelayAggregateResult",
        "f1247.budget": "relay_budget RelayBudgetResult",
        "f1247.check": "relay_check RelayCheckResult",
        "examples": "copy_examples",
        "reading": "read_sites",
        "result": "Result",
    }.items()
    for name in names.split()
}

__all__ = [
    "AircraftResult",
    "Annex",
    "Assessment",
    "BordersightWarning",
    "Comparison",
    "DistanceResult",
    "Dossier",
    "EessResult",
    "EpfdMapResult",
    "EpfdSiteResult",
    "ExamineResult",
    "FetchResult",
    "InputError",
    "InterferenceResult",
    "OffAxisResult",
    "PfdMap",
    "RelayAggregateResult",
    "RelayBudgetResult",
    "RelayCheckResult",
    "Result",
    "ShipResult",
    "SightlineResult",
    "Siting",
    "Verification",
    "ViewshedResult",
    "ZonesResult",
    "__version__",
    "annex",
    "assess",
    "bilateral",
    "buffer",
    "compare",
    "copy_examples",
    "distance",
    "distance_km",
    "epfd_map",
    "epfd_site",
    "esim_aircraft",
    "esim_eess",
    "esim_examine",
    "esim_off_axis",
    "esim_ship",
    "fetch_terrain",
    "interference",
    "pfd_map",
    "read_sites",
    "read_track",
    "relay_aggregate",
    "relay_budget",
    "relay_check",
    "serve",
    "sightline",
    "siting",
    "verify",
    "viewshed",
    "zones",
]


def __getattr__(name: str) -> Any:
    if name == "serve":
        return import_module("bordersight.workbench.server").serve
    if name not in _MODULES:
        raise AttributeError(f"module 'bordersight' has no attribute {name!r}")
    return getattr(import_module(f"bordersight.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
