# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs audio through the library, and gives what each of its stages handed on."""
import ctypes
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .dice import Wave

MODULE = "tools/stage_dump/libstage_dump.so"
FRAME_COLUMNS = ("unwrapped", "plateau", "waveform", "correction", "erased_odds", "hurt_odds",
                 "mark", "estimate", "solver", "network")
MODEL_COLUMNS = ("frame", "upper", "lower", "upper_spread", "lower_spread", "upper_knee",
                 "lower_knee", "corner_hz", "order")
RUNGS = 6


@dataclass
class Dump:
    output: Wave
    frames: dict[str, Wave]  # By FRAME_COLUMNS, as each frame stood when it was due.
    models: dict[str, Wave]  # By MODEL_COLUMNS.
    # A row for each decision: what is named here, and then the figures that it was taken on.
    wraps: Wave  # The first frame of a search, its end, and how many samples it would move.
    proofs: Wave  # The frame, the signed level, the log-odds.
    tops: Wave  # The frame of the peak, and the log-odds.
    verdicts: Wave  # The end of the look, and the log-odds.
    mixes: Wave  # The first frame and the end.
    mix_low_cuts: Wave  # For each mix, the weights of the ladder.


class Library:
    def __init__(self, build: Path):
        if not (build / MODULE).exists():
            raise SystemExit(f"{build / MODULE} is missing. tools/test builds it.")
        self.module = ctypes.CDLL(str(build / MODULE))
        self.module.fsedeclip_dump.restype = ctypes.c_char_p
        self.module.fsedeclip_dump_series.restype = ctypes.POINTER(ctypes.c_float)
        counts = (ctypes.c_size_t * 5).in_dll(self.module, "fsedeclip_dump_figures")
        self.figures = dict(zip(("wraps", "proof", "ceiling", "verdict", "shares"), counts))

    def series(self, name: str, columns: int) -> Wave:
        count = ctypes.c_size_t()
        values = self.module.fsedeclip_dump_series(name.encode(), ctypes.byref(count))
        flat = np.ctypeslib.as_array(values, [count.value]).copy() if count.value else np.zeros(0)
        return flat.astype(np.float32, copy=False).reshape(-1, columns)

    def run(self, audio: Wave, rate_hz: int, settings: str = "", frames: bool = False,
            only_tops: bool = False) -> Dump:
        """For one channel, without the limiter. `settings` holds words such as lookahead=10."""
        samples = np.ascontiguousarray(audio, np.float32)
        if error := self.module.fsedeclip_dump(ctypes.c_void_p(samples.ctypes.data),
                                               ctypes.c_size_t(len(samples)), int(rate_hz),
                                               settings.encode(), frames, only_tops):
            raise SystemExit(error.decode())
        return Dump(
            self.series("output", 1)[:, 0],
            dict(zip(FRAME_COLUMNS, self.series("frames", len(FRAME_COLUMNS))[:len(audio)].T)),
            dict(zip(MODEL_COLUMNS, self.series("models", len(MODEL_COLUMNS)).T)),
            self.series("wraps", 3 + self.figures["wraps"]),
            self.series("proofs", 3 + self.figures["proof"]),
            self.series("tops", 2 + self.figures["ceiling"]),
            self.series("verdicts", 2 + self.figures["verdict"]),
            self.series("mixes", 2 + self.figures["shares"]),
            self.series("mix_low_cuts", RUNGS))
