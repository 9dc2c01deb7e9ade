"""Collins's method by nested scalar root finding, with none of the models' rearrangements."""

import math

import numpy as np
from scipy.optimize import brentq

from reliab.models.shear.collins_tables import STRAINS, WITH_STIRRUPS, WITHOUT_STIRRUPS


def root(f, lower, upper):
    return brentq(f, lower, upper, xtol=1e-15, rtol=1e-13)


def look_up(table, key, strain):
    beta, degrees = (
        np.interp(key, table.keys, [np.interp(strain, STRAINS, row) for row in values])
        for values in (table.betas, table.degrees)
    )
    return beta, math.radians(degrees)


def betas(principal, theta, spacing, dg):
    """Eqs. (4) and (5)."""
    interlock = 0.18 / (0.3 + 24 * principal * spacing / (dg + 16))
    return interlock, 0.33 / math.tan(theta) / (1 + math.sqrt(500 * principal))


def principal_strain(strain, theta, load):
    """Eq. (2) by iteration from below; `load` gives f2/fc from ε1."""
    principal = 0.0
    for _ in range(5000):
        ratio = load(principal) * max(0.8 + 170 * principal, 1)
        shortening = 0.002 * (1 - math.sqrt(1 - ratio))
        last, principal = principal, strain + (strain + shortening) / math.tan(theta) ** 2
        if abs(principal - last) < 1e-16:
            return principal
    raise ArithmeticError("no convergence")


def solved_without_stirrups(strain, sx, dg, fc):
    def both(theta):
        def at(principal):
            return betas(principal, theta, sx / math.sin(theta), dg)

        return at(principal_strain(strain, theta, lambda e: min(at(e)) / math.tan(theta) / fc**0.5))

    theta = root(lambda theta: both(theta)[0] - both(theta)[1], 0.43, 1.55)
    return both(theta)[0], theta


def solved_with_stirrups(strain, theta, intensity, dg):
    load = intensity * (math.tan(theta) + 1 / math.tan(theta))
    return min(betas(principal_strain(strain, theta, lambda _: load), theta, 300, dg))


def capacity(*, bw, d, As, fc, M_over_V, N, Ap, sigma_p, Vp, fy, fp, Asw=0, s=1, fyw=0, dg=None):
    """Raise V until the web or the chord gives way."""
    z = 0.9 * d

    def web(V, strain):
        intensity = (V - Vp) / (bw * z * fc)
        if Asw:
            return look_up(WITH_STIRRUPS, intensity, strain)
        if dg is None:
            return look_up(WITHOUT_STIRRUPS, z, strain)
        return solved_without_stirrups(strain, z, dg, fc)

    def reserve(V):
        def caused(strain):
            chord = V * M_over_V / z - N / 2 + V / 2 / math.tan(web(V, strain)[1])
            return max((chord - Ap * sigma_p) / (200e3 * As + 195e3 * Ap), 0)

        strain = root(lambda strain: strain - caused(strain), 0, 0.05)
        beta, theta = web(V, strain)
        Vs = Asw * fyw / s * z / math.tan(theta)
        pull = V * M_over_V / z - N / 2 + (V - min(Vs, V - Vp) / 2 - Vp) / math.tan(theta)
        chord = As * fy + Ap * fp - pull
        if Asw and dg is not None and chord > 0:
            beta = solved_with_stirrups(strain, theta, (V - Vp) / (bw * z * fc), dg)
        return min(beta * fc**0.5 * bw * z + Vs + Vp - V, 0.25 * fc * bw * z + Vp - V, chord)

    step = 0.1 * fc**0.5 * bw * z
    V = Vp
    while reserve(V + step) > 0:
        V += step
    return root(reserve, V, V + step)
