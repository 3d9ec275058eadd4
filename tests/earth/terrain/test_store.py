"""Terrain that is too large for memory is kept on disk, and is believed only while it holds."""

import os
import warnings

import numpy as np
import pytest
import shapely

import bordersight as bs
from bordersight.earth.terrain import blocks, pages, store
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world.world import World
from tests.earth.terrain.dems import CELL, Land, centre, hills, write_dem

CORNER = {"west": 32.0, "north": 39.7}
COLUMNS = np.array([5, 1300, 2500, 3900])  # One in each block.


@pytest.fixture
def kept(tmp_path, monkeypatch):
    """The cache's folder. Memory holds one block."""
    (folder := tmp_path / "cache").mkdir()
    monkeypatch.setattr(store, "cache_folder", lambda _: folder)
    monkeypatch.setattr(store, "SPARE_BYTES", 0)
    monkeypatch.setattr(blocks, "CACHE_BYTES", 200_000)
    monkeypatch.setattr(pages, "THREAD_BYTES", 1)
    return folder


@pytest.fixture
def cleaned(monkeypatch):
    """An entry for each block that is read from its raster."""
    calls, clean = [], blocks.Blocks._clean
    monkeypatch.setattr(blocks.Blocks, "_clean", lambda *given: calls.append(1) or clean(*given))
    return calls


def written(tmp_path, cells=None, **settings):
    cells = hills(30, 4000) + 400 if cells is None else cells
    return write_dem(tmp_path / "a.tif", cells, **CORNER, **settings), cells


def read(file, world=None):
    terrain = Terrain([file], world or World())
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        heights = terrain.heights(**centre(9, COLUMNS, **CORNER))
        terrain.announce_repairs()
    return heights, [str(warning.message) for warning in said]


def test_a_later_run_reads_no_raster_and_gives_the_same_warnings(tmp_path, kept, cleaned):
    cells = hills(30, 4000) + 4000  # Far above the relief, with a spike and an absurd cell.
    cells[20, 20], cells[20, 2000] = 8000, 20_000
    file, _ = written(tmp_path, cells)
    (first, said), (later, said_again) = read(file), read(file)
    np.testing.assert_allclose([first, later], [cells[9, COLUMNS]] * 2, atol=1e-4)
    assert len(cleaned) == 4
    assert len(said) == 3
    assert said_again == said
    top = Terrain([file], World()).highest(
        shapely.box(31, 39, 33, 40), lat=39.7, lon=32, radius_km=9
    )
    assert (top.height_m, top.spike, len(cleaned)) == (8000, True, 4)


def test_a_changed_file_is_read_anew_even_with_its_old_size_and_date(tmp_path, kept):
    file, cells = written(tmp_path)
    before = file.stat()
    read(file)
    written(tmp_path, cells - 50)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size
    np.testing.assert_allclose(read(file)[0], cells[9, COLUMNS] - 50, atol=1e-3)


def test_a_changed_sidecar_is_read_anew(tmp_path, kept):
    file, _ = written(tmp_path, np.full((30, 4000), 1000, np.float32))
    read(file)
    band = '<PAMRasterBand band="1"><NoDataValue>1000</NoDataValue></PAMRasterBand>'
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert np.isnan(read(file)[0]).all()


@pytest.mark.parametrize("damage", ["bit", "cut", "empty", "length", "swapped"])
def test_a_damaged_file_is_made_anew(tmp_path, kept, cleaned, damage):
    file, cells = written(tmp_path)
    read(file)
    saved = {path: path.read_bytes() for path in sorted(kept.iterdir())}
    for (path, data), other in zip(saved.items(), reversed(saved.values()), strict=True):
        flipped = data[:5000] + bytes([data[5000] ^ 1]) + data[5001:]
        spoilt = {"bit": flipped, "cut": data[:-40], "length": b"\xff" + data[1:], "swapped": other}
        path.write_bytes(spoilt.get(damage, b""))
    np.testing.assert_allclose(read(file)[0], cells[9, COLUMNS], atol=1e-4)
    assert len(cleaned) == 8
    assert {path: path.read_bytes() for path in kept.iterdir()} == saved


@pytest.mark.parametrize(("room", "reads"), [(2**30, 4), (0, 8)])
def test_under_a_coast_of_the_user_s_blocks_last_for_one_run(
    tmp_path, kept, cleaned, monkeypatch, room, reads
):
    monkeypatch.setattr(store, "MOST_BYTES", room)
    file, cells = written(tmp_path)
    terrain = Terrain([file], Land())
    for _ in range(2):
        heights = terrain.heights(**centre(9, COLUMNS, **CORNER))
        np.testing.assert_allclose(heights, cells[9, COLUMNS], atol=1e-4)
    assert len(cleaned) == reads
    assert not list(kept.iterdir())


def test_the_cache_stays_within_its_size(tmp_path, kept, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 400_000)
    for rise_m in range(3):
        read(written(tmp_path, hills(30, 4000) + rise_m)[0])
    assert 0 < sum(path.stat().st_size for path in kept.iterdir()) <= 400_000


@pytest.mark.filterwarnings("ignore")
def test_a_result_does_not_depend_on_what_is_in_memory_or_on_disk(tmp_path, kept, monkeypatch):
    file = write_dem(tmp_path / "a.tif", hills(1300, 1300), 26.3, 42.0, CELL / 2)

    def found():
        faint = {"satellite_lon": 42, "power_density_dbw_hz": -150}
        (site,) = bs.assess(lat=41.7, lon=26.7, **faint, dem=file, jobs=1).sites
        checks = [c for n in site.neighbours for c in (n.airborne, n.ground) if c and c.pfd]
        return [(check.pfd, check.lat, check.lon) for check in checks]

    first = found()
    monkeypatch.setattr(pages, "THREAD_BYTES", 2**30)
    assert len(first) > 3
    assert found() == first
    monkeypatch.setattr(blocks, "CACHE_BYTES", 2**30)  # Now all of it is read at once.
    assert [pfd for pfd, *_ in found()] == pytest.approx([pfd for pfd, *_ in first], abs=0.04)
