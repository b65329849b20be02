# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns what the library reported of a stream into rows for fitting the verdict."""
import numpy as np

from .dice import Wave
from .stage_dump import Dump
from .streams import Stream

GRACE_SECONDS = 0.2  # After the damage has stopped, in which the verdict may stand.
# A verdict repairs what is still held back, and what comes just after it.
BEFORE_SECONDS, AFTER_SECONDS = 0.03, 0.01
WORTHWHILE_LOSS = 2e-4  # Of the audio's energy. A part that lost less is worth less.
STANDING_WORTH = 0.15  # Of a part: for keeping the verdict between its tops.


def verdict_rows(stream: Stream, dump: Dump) -> tuple[list[Wave], list[Wave]]:
    """The clean and the damaged parts, as fit_alarm() takes them."""
    frames, figures = dump.verdicts[:, 0].astype(int), dump.verdicts[:, 3:]
    clean, damaged = [], []
    begin = clean_from = 0
    for end, is_rough in stream.parts:
        if is_rough is False:
            clean.append(figures[(frames > max(begin, clean_from)) & (frames <= end)])
        else:
            inside = (frames > begin) & (frames <= end)
            audio, lost = stream.audio[begin:end], stream.lost[begin:end]
            loss = np.cumsum(lost.astype(float)**2)
            before, after = (loss[np.clip(frames[inside] - begin + int(seconds * stream.rate_hz),
                                          0, len(loss) - 1)]
                             for seconds in (-BEFORE_SECONDS, AFTER_SECONDS))
            worth = np.sqrt(after - before)
            if is_rough and worth.sum() > 0:
                is_standing = before > 0.02 * loss[-1]
                worth = worth / worth.sum() + STANDING_WORTH * is_standing / len(worth)
                worth *= min(loss[-1] / (audio @ audio) / WORTHWHILE_LOSS, 1)
                damaged.append(np.column_stack([worth, figures[inside]]))
            clean_from = end + int(GRACE_SECONDS * stream.rate_hz)
        begin = end
    return clean, damaged
