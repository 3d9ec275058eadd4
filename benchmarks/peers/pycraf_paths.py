"""The peer of ``interference.py``: pycraf's P.452, path by path. Run by an interpreter that has it.

Arguments: a folder of .hgt tiles, the step of a profile in metres, and a file with a path on each
line: both ends' latitude and longitude. Prints the CPU seconds and the version.
"""

import sys
import time

import numpy as np
import pycraf
from astropy import units as u
from pycraf import conversions, pathprof

pathprof.SrtmConf.set(srtm_dir=sys.argv[1], download="never")
pathprof.set_num_threads(1)


def loss_db(lat: float, lon: float, to_lat: float, to_lon: float) -> float:
    path = pathprof.PathProp(
        *(14.625 * u.GHz, 288.15 * u.K, 1013 * u.hPa),
        *(degrees * u.deg for degrees in (lon, lat, to_lon, to_lat)),
        *(5 * u.m, 20 * u.m, float(sys.argv[2]) * u.m, 20 * u.percent),
        delta_N=45 * conversions.dimless / u.km,
        N0=325 * conversions.dimless,
        polarization=1,
    )
    return pathprof.loss_complete(path, -10 * conversions.dBi, 45 * conversions.dBi)[4].value


paths = np.loadtxt(sys.argv[3])
for ends in paths[:20]:  # The tiles are read before the clock starts.
    loss_db(*ends)
start = time.process_time()
for ends in paths:
    loss_db(*ends)
print(time.process_time() - start, pycraf.__version__)
