"""A whole ``annex`` with all its files, and its lines against the brute force of the tests."""

import json
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, command, report

sys.path.insert(0, str(ROOT))
from tests.rules.annex.brute_force import PAIRS, along, outlines, printed

TARGET_S, TARGET_MB, TOLERANCE_KM, EVEN_M, MOST_POINTS = 30, 1500, 2, 25, 40
STEP_KM = 0.5


def cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def check(pair: tuple[str, str], lines: list[dict]) -> None:
    """Each line is made again from its printed degrees, minutes and seconds."""
    territory, coast = outlines(pair)
    beyond, at_points, between = [], [], []
    for line in lines:
        points = printed(line)
        places = along(points, STEP_KM)
        if line["kind"] == "median":
            at_points += [*(coast(pair[0]).km(points) - coast(pair[1]).km(points))]
            between += [*(coast(pair[0]).km(places) - coast(pair[1]).km(places))]
        else:
            source = (
                coast(line["country"]) if line["kind"] == "coast" else territory(line["toward"])
            )
            beyond += [*(source.km(places) - line["km"])]
    report(
        f"Its zones' lines beyond their distance, at {len(beyond):,} places",
        f"{min(beyond):.3f} to {max(beyond):.3f} km",
        f"0 to {TOLERANCE_KM} km",
        min(beyond) >= 0 and max(beyond) <= TOLERANCE_KM,
    )
    worst_m, mean_m = 1000 * np.abs(at_points).max(), 1000 * abs(np.mean(between))
    report(
        "The two distances of its median line differ: at a point; on average; anywhere",
        f"{worst_m:.0f} m; {mean_m:.0f} m; {np.abs(between).max():.3f} km",
        f"{EVEN_M} m; {EVEN_M} m; {TOLERANCE_KM} km",
        max(worst_m, mean_m) <= EVEN_M and np.abs(between).max() <= TOLERANCE_KM,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command("annex", "--country", "ARG", "--with", "URY", "--out", folder, repeats=1)
        for pair in PAIRS:
            before = cpu_seconds()
            arguments = "--country", pair[0], "--with", pair[1], "--out", folder
            seconds, megabytes = command("annex", *arguments, repeats=1)
            report(
                f"The annex for {' and '.join(pair)}, with all seven files",
                f"{seconds:.1f} s ({cpu_seconds() - before:.1f} s of CPU), {megabytes:.0f} MB",
                f"under {TARGET_S} s and {TARGET_MB} MB",
                seconds < TARGET_S and megabytes < TARGET_MB,
            )
            lines = json.loads(Path(folder, "results.json").read_text("utf-8"))["lines"]
            check(pair, lines)
            if "ARG" in pair:
                own = (e for e in lines if (e["kind"], e["country"]) == ("separation", "ARG"))
                count = sum(len(line["points"]) for line in own)
                case, target = "Points of Argentina's 500 km line", f"at most {MOST_POINTS}"
                report(case, str(count), target, count <= MOST_POINTS)


if __name__ == "__main__":
    main()
