"""P.452-18 on one profile, written straight from its formulas.

Only the diffraction loss and the gases are the library's, which have tests of their own.
"""

from functools import cache

import numpy as np
from numpy import exp, log10, sqrt, tanh

from bordersight.radio.propagation.p452.diffraction import delta_bullington
from bordersight.radio.propagation.p676 import specific_attenuation

COASTAL, INLAND, SEA = 1, 2, 3


def zones_of(x, zone):
    """Omega, dtm, dlm, dct and dcr. Each point owns half of the way to its neighbours."""
    edges = np.r_[0, (x[1:] + x[:-1]) / 2, x[-1]]
    owned, (sea,) = np.diff(edges), (zone == SEA).nonzero()

    def longest(inside):
        return np.bincount(np.cumsum(~inside), owned * inside).max()

    coasts = (edges[sea[0]], x[-1] - edges[sea[-1] + 1]) if sea.size else (500, 500)
    return owned[sea].sum() / x[-1], longest(zone != SEA), longest(zone == INLAND), *coasts


@cache
def gases(f, vapour):
    return float(sum(specific_attenuation(f, 1013, 288.15, vapour)))


def deviate(chance):
    t = sqrt(-2 * np.log(chance))
    above = 2.515516698 + 0.802853 * t + 0.010328 * t**2
    return t - above / (1 + 1.432788 * t + 0.189269 * t**2 + 0.001308 * t**3)


class Path:
    """Vertical polarisation, and diffraction as over the sea."""

    def __init__(self, x, h, htg, hrg, f, delta_n, n0):
        d, ae, hts, hrs = x[-1], 6371 * 157 / (157 - delta_n), h[0] + htg, h[-1] + hrg
        xi, hi = x[1:-1], h[1:-1]

        def el(rise, km):
            return 1000 * np.arctan(rise / (1000 * km) - km / (2 * ae))

        out, back, bulged = el(hi - hts, xi), el(hi - hrs, d - xi), hi + 500 * xi * (d - xi) / ae
        if out.max() > el(hrs - hts, d):
            tt, tr, it, ir = out.max(), back.max(), out.argmax(), back.argmax()
        else:
            tt, tr = el(hrs - hts, d), el(hts - hrs, d)
            it = ir = ((bulged - (hts * (d - xi) + hrs * xi) / d) / sqrt(xi * (d - xi))).argmax()
        v1 = (np.diff(x) * (h[1:] + h[:-1])).sum()
        v2 = (np.diff(x) * (h[1:] * (2 * x[1:] + x[:-1]) + h[:-1] * (x[1:] + 2 * x[:-1]))).sum()
        st, sr = min((2 * v1 * d - v2) / d**2, h[0]), min((v2 - v1 * d) / d**2, h[-1])
        self.hm = (hi - st - (sr - st) * xi / d)[min(it, ir) : max(it, ir) + 1].max()
        self.ends = (tt, xi[it], hts, hts - st), (tr, d - xi[ir], hrs, hrs - sr)
        self.blocking = ((bulged - hts) / xi).max() - (hrs - hts) / d
        self.diffraction = [
            delta_bullington(x, h, htg, hrg, f, a, 1.0, True) for a in (ae, 19113.0)
        ]
        self.tx_horizon, self.d, self.ae, self.f, self.n0 = tt, d, ae, f, n0

    def loss(self, p, zones, lat, gains):
        (tt, dlt, hts, hte), (tr, dlr, hrs, hre) = self.ends
        (omega, dtm, dlm, dct, dcr), d, ae, f = zones, self.d, self.ae, self.f
        tau = 1 - exp(-4.12e-4 * dlm**2.41)
        m1 = min(1, (10 ** (-dtm / (16 - 6.6 * tau)) + 10 ** (-2.48 - 1.77 * tau)) ** 0.2)
        b0 = 10 ** (1.67 - 0.015 * abs(lat)) * m1 ** (0.065 + 0.0176 * abs(lat))
        b0 = b0 if abs(lat) <= 70 else 4.17 * m1**1.3
        slant, gamma = np.hypot(d, (hts - hrs) / 1000), gases(f, round(7.5 + 2.5 * omega, 3))
        free = 92.4 + 20 * log10(f * slant) + gamma * slant
        lb0p, lb0b = free + 2.6 * (1 - exp(-0.1 * (dlt + dlr))) * log10(np.array([p, b0]) / 50)
        fi, (ld50, ldb) = deviate(p / 100) / deviate(b0 / 100) if p > b0 else 1, self.diffraction
        ldp = ld50 + fi * (ldb - ld50)
        lbs = 190 + 25 * log10(f) - 2.5 * log10(f / 2) ** 2 + 20 * log10(d) - 0.15 * self.n0
        lbs += 0.573 * (1000 * d / ae + tt + tr) + 0.051 * exp(0.055 * gains) + gases(f, 3) * d
        lbs -= 10.1 * log10(50 / p) ** 0.7
        lba = 102.45 + 20 * log10(f * (dlt + dlr)) + gamma * d
        angle = 1000 * d / ae + min(tt, 0.1 * dlt) + min(tr, 0.1 * dlr)
        for (t, dl, hs, _), dc in zip(self.ends, (dct, dcr), strict=True):
            u = max(t - 0.1 * dl, 0)
            lba += 20 * log10(1 + 0.361 * u * sqrt(f * dl)) + 0.264 * u * f ** (1 / 3)
            if omega >= 0.75 and dc <= min(dl, 5):
                lba -= 3 * exp(-0.25 * dc**2) * (1 + tanh(0.07 * (50 - hs)))
        alpha = max(-0.6 - 3.5e-9 * d**3.1 * tau, -3.4)
        m2 = min(1, (500 * d**2 / (ae * (sqrt(hte) + sqrt(hre)) ** 2)) ** alpha)
        m3 = exp(-4.6e-5 * max(self.hm - 10, 0) * (43 + 6 * min(d - dlt - dlr, 40)))
        b = log10(b0 * m2 * m3)
        gm = (
            1.076 * (2.0058 - b) ** -1.012 * exp(-1e-6 * (9.51 - 4.8 * b + 0.198 * b * b) * d**1.13)
        )
        lba += 5e-5 * ae * f ** (1 / 3) * angle - 12 + (1.2 + 0.0037 * d) * (log10(p) - b)
        lba += 12 * (p / 10**b) ** gm
        lbd, la = lb0p + ldp, 2.5 * np.logaddexp(lba / 2.5, lb0p / 2.5)
        l0 = free + ld50 + fi * (lb0b + (1 - omega) * ldp - free - ld50)
        l0 = lb0p + (1 - omega) * ldp if p < b0 else l0
        lda = lbd if la > lbd else la + (1 - tanh(0.075 * (d - 20))) / 2 * (lbd - la)
        lam = lda + (1 - tanh(8 * self.blocking)) / 2 * (l0 - lda)
        return -5 * log10(10 ** (-0.2 * lbs) + 10 ** (-0.2 * lam))
