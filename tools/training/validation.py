# SPDX-License-Identifier: LGPL-2.1-or-later
"""How the built library fares on examples made from the packages that were held out."""
from collections import defaultdict
from pathlib import Path

import numpy as np

from .dice import Dice
from .examples import RATES_HZ, Example, Mix, draw_group
from .packages import VALIDATION
from .recordings import Recordings
from .stage_dump import Library
from .streams import is_rough

SECONDS, GROUP = 2, 50
LEAST_LOSS = 1e-3  # Of the audio's energy. Examples that lost less are left out.


def kind_of(example: Example) -> str:
    audio, lost = example.rows[:2]
    if example.is_clean:
        return "clean"
    if lost @ lost < LEAST_LOSS * (audio @ audio):
        return ""
    return "rough" if is_rough(audio, lost) else "flat"


def validate(build: Path, cache: Path, seed: int, groups: int) -> None:
    library, recordings = Library(build), Recordings(VALIDATION, cache)
    dice = Dice(np.random.default_rng([seed, 4]))
    gains_db: dict[tuple[str, int], list[float]] = defaultdict(list)
    for _ in range(groups):
        own = dice.at(dice.pick(*RATES_HZ), SECONDS)
        for example in draw_group(own, recordings, Mix(clean=0.6, undone_low_cuts=0), GROUP):
            audio, lost = example.rows[:2].astype(float)
            for lookahead_ms in (64, 10) if (kind := kind_of(example)) else ():
                change = library.run(audio, own.rate_hz, f"lookahead={lookahead_ms}").output - audio
                errors = [1e-12 + error @ error for error in (lost, lost - change)]
                gains_db[kind, lookahead_ms].append(10 * np.log10(errors[0] / errors[1]))
    for (kind, lookahead_ms), values in sorted(gains_db.items()):
        gains = np.array(values)
        result = (f"{np.mean(gains != 0):.2%} changed" if kind == "clean" else
                  f"gain {gains.mean():.1f} dB, {np.mean(gains == 0):.1%} missed, "
                  f"{np.mean(gains < -0.5):.1%} over 0.5 dB worse")
        print(f"{kind} at {lookahead_ms} ms, {len(gains)} examples: {result}")
