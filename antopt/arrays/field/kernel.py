"""Compiled loops for the field of point sources. Positions are in wavelengths.

Importing this module loads numba and its disk cache, so `arrays` does that only once a problem is built.
"""

import numpy as np

from antopt.arrays.field.jit import jit
from antopt.core.space import Array

SAMPLES_PER_LOBE = 6
MIN_SAMPLES = 24  # a short region can hold lobes far narrower than the aperture suggests
CONTENDER = 0.4  # a sampled peak below this share of the highest sample cannot be the highest peak
# Lobes crowd towards a region's ends, under low sidelobes or superdirectivity, until a null fits between samples.
END_STEPS, END_ZOOM = 4, 4  # so that many steps at each end are sampled again, that much finer
TAU = 2 * np.pi


@jit()
def turn(turns: float) -> tuple[float, float]:
    """Cosine and sine of 2 pi turns to 1e-15, as a polynomial that the compiler can vectorise."""
    a = (turns - np.floor(turns + 0.5)) * (TAU / 4)
    q = a * a
    s = 1 - q / 72 * (1 - q / 110 * (1 - q / 156 * (1 - q / 210)))
    s = a * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * s)))
    c = 1 - q / 56 * (1 - q / 90 * (1 - q / 132 * (1 - q / 182)))
    c = 1 - q / 2 * (1 - q / 12 * (1 - q / 30 * c))
    c, s = c * c - s * s, 2 * c * s
    return c * c - s * s, 2 * c * s


@jit("c16[:, ::1](f8[:, ::1], f8[:, ::1])")
def phasors(positions: Array, directions: Array) -> Array:
    """exp(j 2 pi r . u) for positions (sources, 3) and directions (d, 3), as (d, sources)."""
    x, y, z = positions[:, 0].copy(), positions[:, 1].copy(), positions[:, 2].copy()
    result = np.empty((len(directions), len(x)), np.complex128)
    for d in range(len(directions)):
        u, v, w = directions[d, 0], directions[d, 1], directions[d, 2]
        for n in range(len(x)):
            c, s = turn(x[n] * u + y[n] * v + z[n] * w)
            result[d, n] = complex(c, s)
    return result


@jit("c16[:, ::1](f8[:, :, ::1], c16[:, ::1], f8[:, ::1])")
def array_factor(positions: Array, currents: Array, directions: Array) -> Array:
    """The field (batch, d) of positions (batch, sources, 3) and currents (batch, sources)."""
    batch, sources = currents.shape
    result = np.empty((batch, len(directions)), np.complex128)
    x, y, z, re, im = (
        np.empty(sources),
        np.empty(sources),
        np.empty(sources),
        np.empty(sources),
        np.empty(sources),
    )
    for b in range(batch):
        for n in range(sources):
            x[n], y[n], z[n] = positions[b, n, 0], positions[b, n, 1], positions[b, n, 2]
            re[n], im[n] = currents[b, n].real, currents[b, n].imag
        for d in range(len(directions)):
            u, v, w = directions[d, 0], directions[d, 1], directions[d, 2]
            real = imag = 0.0
            for n in range(sources):
                c, s = turn(x[n] * u + y[n] * v + z[n] * w)
                real += re[n] * c - im[n] * s
                imag += re[n] * s + im[n] * c
            result[b, d] = complex(real, imag)
    return result


@jit("f8[::1](f8[::1], f8[::1], f8[::1], f8, f8, i8)")
def _sample_line(x: Array, re: Array, im: Array, low: float, step: float, count: int) -> Array:
    """|F|^2 at u = low + i step, by a phasor recurrence: one complex product per source and sample."""
    size = len(x)
    a, b, turn_c, turn_s = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for n in range(size):
        c, s = turn(x[n] * low)
        a[n], b[n] = re[n] * c - im[n] * s, re[n] * s + im[n] * c
        turn_c[n], turn_s[n] = turn(x[n] * step)
    power = np.empty(count)
    for i in range(count):
        real = imag = 0.0
        for n in range(size):
            real += a[n]
            imag += b[n]
            a[n], b[n] = a[n] * turn_c[n] - b[n] * turn_s[n], a[n] * turn_s[n] + b[n] * turn_c[n]
        power[i] = real * real + imag * imag
    return power


@jit("UniTuple(f8, 2)(f8[::1], f8[::1], f8[::1], f8, f8, f8)")
def _climb(x: Array, re: Array, im: Array, u: float, left: float, right: float) -> tuple[float, float]:
    """The place and height of the maximum of |F|^2 between left and right: Newton's method, bracketed."""
    close = 5e-4 * (right - left)
    power = 0.0
    for _ in range(30):
        r0 = i0 = r1 = i1 = r2 = i2 = 0.0
        for n in range(len(x)):
            c, s = turn(x[n] * u)
            real, imag, k = re[n] * c - im[n] * s, re[n] * s + im[n] * c, TAU * x[n]
            r0, i0 = r0 + real, i0 + imag
            r1, i1 = r1 - k * imag, i1 + k * real
            r2, i2 = r2 - k * k * real, i2 - k * k * imag
        power = r0 * r0 + i0 * i0
        slope, bend = 2 * (r0 * r1 + i0 * i1), 2 * (r1 * r1 + i1 * i1 + r0 * r2 + i0 * i2)
        left, right = (u, right) if slope > 0 else (left, u)
        step = -slope / bend if bend < 0 else np.inf
        if not left <= u + step <= right:
            if right - left < 1e-3 * close:
                break
            step = (left + right) / 2 - u
        elif abs(step) < close:
            return u + step, power + slope * step / 2
        u += step
    return u, power


@jit("i8(f8[::1], f8[::1], f8[::1], f8, f8, f8, f8[:, ::1], i8)")
def _add_crowded(
    x: Array, re: Array, im: Array, low: float, high: float, least: float, maxima: Array, found: int
) -> int:
    """Add to the `found` rows of `maxima` those that only fine samples from low to high show; return the new count."""
    count = END_STEPS * END_ZOOM
    step = (high - low) / count
    power = _sample_line(x, re, im, low, step, count + 1)
    for i in range(1, count):
        u = low + i * step
        is_new = step > 0 and power[i] >= least and power[i - 1] < power[i] >= power[i + 1]
        for row in range(found if is_new else 0):
            is_new = is_new and abs(maxima[row, 0] - u) > step
        if is_new:
            maxima[found, 0], maxima[found, 1] = _climb(x, re, im, u, u - step, u + step)
            found += 1
    return found


@jit("f8[:, ::1](f8[:, ::1], c16[::1], f8, f8, b1, f8)")
def line_maxima(
    positions: Array, currents: Array, low: float, high: float, past_null: bool, share: float
) -> Array:
    """Rows (u, |F|^2) of the local maxima, ends included, of one array along x for u in [low, high].

    `past_null` leaves out the slope that falls from `low`. Maxima whose samples are below `share` of
    the highest sample are left out too.
    """
    active = np.flatnonzero(currents)
    if not len(active):
        return np.array([[high, 0.0]])
    x, re, im = positions[active, 0], currents.real[active], currents.imag[active]
    first, last = x.min(), x.max()
    x -= (first + last) / 2
    count = max(MIN_SAMPLES, int(SAMPLES_PER_LOBE * (high - low) * (last - first)) + 2)
    step = (high - low) / (count - 1)
    power = _sample_line(x, re, im, low, step, count)
    begin = 0
    while past_null and begin < count - 1 and power[begin + 1] <= power[begin]:
        begin += 1
    least = share * power[begin:].max()
    maxima = np.empty((count + END_STEPS * END_ZOOM, 2))
    found = 0
    for i in range(begin, count):
        before, after = power[i - 1] if i > begin else -1.0, power[i + 1] if i < count - 1 else -1.0
        if power[i] < least or power[i] <= before or power[i] < after:
            continue
        u = low + i * step
        left, right = u - step if i > begin else u, u + step if i < count - 1 else u
        if before >= 0 and after >= 0:
            u += step * (after - before) / (2 * (2 * power[i] - before - after))
        maxima[found, 0], maxima[found, 1] = _climb(x, re, im, u, left, right)
        found += 1
    near, window = low + max(begin - END_STEPS, 0) * step, END_STEPS * step
    found = _add_crowded(x, re, im, near, near + window, least, maxima, found)
    found = _add_crowded(x, re, im, high - window, high, least, maxima, found)
    return maxima[:found].copy()


@jit("f8[::1](f8[:, :, ::1], c16[:, ::1], f8, f8, b1)")
def line_peak(positions: Array, currents: Array, low: float, high: float, past_null: bool) -> Array:
    """The highest |F|^2, (batch,), of arrays along x for u in [low, high]."""
    peak = np.zeros(len(currents))
    for b in range(len(currents)):
        for _, power in line_maxima(positions[b], currents[b], low, high, past_null, CONTENDER):
            peak[b] = max(peak[b], power)
    return peak


@jit("f8[::1](f8[:, :, ::1], c16[:, ::1])")
def line_mean_power(positions: Array, currents: Array) -> Array:
    """|F|^2 averaged over the sphere, (batch,), of isotropic sources along x: the exact sinc sum."""
    batch, size = currents.shape
    result = np.empty(batch)
    x, re, im, c, s = np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for b in range(batch):
        for n in range(size):
            x[n], re[n], im[n] = positions[b, n, 0], currents[b, n].real, currents[b, n].imag
            c[n], s[n] = turn(x[n])
        total = 0.0
        for m in range(size):
            for n in range(size):
                angle = TAU * (x[m] - x[n])
                sinc = (s[m] * c[n] - c[m] * s[n]) / angle if abs(angle) > 1e-5 else 1.0
                total += (re[m] * re[n] + im[m] * im[n]) * sinc
        result[b] = total
    return result
