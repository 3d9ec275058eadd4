"""The peer of ``terrain.py``: pycraf's attenuation map. Run by an interpreter that has pycraf.

Arguments: a folder of .hgt tiles, latitude, longitude, the map's side in degrees, and threads.
Prints the number of cells and the seconds that the two calls took.
"""

import sys
import time

import pycraf
from astropy import units as u
from pycraf import pathprof

folder, (lat, lon, side) = sys.argv[1], map(float, sys.argv[2:5])
pathprof.SrtmConf.set(srtm_dir=folder, download="never")
pathprof.set_num_threads(int(sys.argv[5]))
start = time.perf_counter()
profiles = pathprof.height_map_data(
    lon * u.deg, lat * u.deg, side * u.deg, side * u.deg, map_resolution=3 * u.arcsec
)
losses = pathprof.atten_map_fast(
    14.625 * u.GHz, 288.15 * u.K, 1013.25 * u.hPa, 5 * u.m, 10 * u.m, 20 * u.percent, profiles
)
print(losses["L_b"].size, time.perf_counter() - start, pycraf.__version__)
