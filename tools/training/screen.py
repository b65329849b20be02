# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tells from its samples alone whether a recording may have clipped. It knows nothing of the
library, so it can choose the audio that the library is trained and judged on."""
import numpy as np
from scipy import ndimage

from .dice import Wave

WINDOW_SECONDS = 6
FULL_SCALE, NEARLY_FULL_SCALE = 0.99, 0.97
LEAST_DEVIATIONS, LEAST_RATIO = 5, 1.4  # Of a pile of samples over the bands under it.
LEAST_LENGTH_SPREAD = 0.6  # Of the logarithms. A held note piles up too, but its tops are alike.
# A top's width at 2 % under its peak, over that at 8 %: 0.5 for a round one, and 1 for a cut one.
LEAST_CUT_SQUARENESS = 0.7


def runs(inside: Wave) -> Wave:
    """The first index and the end of each."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], inside, [False]])))
    return np.column_stack([edges[::2], edges[1::2]])


def run_lengths(inside: Wave) -> Wave:
    return np.diff(runs(inside))[:, 0]


def has_cut_top(x: Wave) -> bool:
    """Whether one of the very highest tops is square."""
    peak = x.max()
    tops = (x[begin:end] for begin, end in runs(x > 0.88 * peak))
    return bool(peak > 0.01) and any(
        np.sum(top > top.max() - 0.02 * peak)
        > LEAST_CUT_SQUARENESS * (np.sum(top > top.max() - 0.08 * peak) + 2)
        for top in tops if len(top) > 4 and top.max() > 0.96 * peak)


def has_plateau(x: Wave) -> bool:
    """Whether the highest value is held at full scale, or for longer than rounding explains."""
    begin, end = max(runs(x == x.max()), key=lambda run: run[1] - run[0])
    if x.max() >= FULL_SCALE or end - begin < 3:
        return bool(x.max() >= FULL_SCALE and end - begin > 1)
    step = np.diff(np.unique(x)).min(initial=1)
    flank = (end - begin + 1) // 2  # Over this, a round top would fall by about four steps.
    return bool(x.max() - x[max(begin - flank, 0):end + flank].min() > 16 * step)


def has_flat_tops(x: Wave) -> bool:
    """Whether the highest value is held in runs of unequal length."""
    lengths = run_lengths(x == x.max())
    return bool(x.max() > 0.1 and lengths.max() >= 3 and len(set(lengths)) >= 3)


def has_ceiling(x: Wave) -> bool:
    """Whether tops of unequal length pile up just under the peak."""
    peak = np.partition(x, -5)[-5]
    if peak < 0.01:
        return False
    loud = x[x > 0.5 * peak]
    counts = np.bincount((200 * np.log(x.max() / loud)).astype(int), minlength=200)  # By 0.5 %.
    for bins in (3, 7, 13):
        bands = np.convolve(counts, np.ones(bins), "valid")
        on, under = bands[:50], (bands[bins:50 + bins] + bands[2 * bins:50 + 2 * bins]) / 2
        deviations = (on - under) / np.sqrt(on + under + 9)
        at = deviations.argmax()
        if deviations[at] < LEAST_DEVIATIONS or on[at] < LEAST_RATIO * under[at]:
            continue
        near = x > x.max() * np.exp(-(at + bins) / 200)
        lengths = run_lengths(ndimage.binary_closing(near, np.ones(3)))
        if len(lengths) >= 6 and np.std(np.log(lengths)) > LEAST_LENGTH_SPREAD:
            return True
    return False


def is_crowded(x: Wave, rate_hz: int) -> bool:
    """Whether the highest samples are many, as they are in clipped speech and in steady tones."""
    top, below = (np.sum(x > share * x.max()) for share in (0.95, 0.8))
    return bool(x.max() > 0.01 and top > rate_hz / 2000 and top > 0.25 * below)


def reaches_full_scale(x: Wave) -> bool:
    return bool(np.sum(np.abs(x) > NEARLY_FULL_SCALE) >= 4)


def may_be_clipped(x: Wave, rate_hz: int, kind: str) -> bool:
    """`kind` is that of a package. Only music and instruments are limited up to full scale."""
    if kind in ("speech", "effects") and reaches_full_scale(x):
        return True
    if any(has_cut_top(side) or has_plateau(side) for side in (x, -x)):
        return True
    frames = WINDOW_SECONDS * rate_hz
    for start in range(0, max(len(x) - frames // 3, 1), 2 * frames // 3):
        for side in (x[start:start + frames], -x[start:start + frames]):
            if has_flat_tops(side) or has_ceiling(side):
                return True
            if kind == "speech" and is_crowded(side, rate_hz):
                return True
    return False
