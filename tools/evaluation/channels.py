# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a second channel adds to the repair of the first."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy import signal

from .audio import Audio, Samples, level_at_sdr, snr_db
from .declippers import Declipper
from .programs import in_parallel
from .table import gain_cell, print_table

INPUT_SDR_DB = 10
HISS_RMS = 1e-4  # 80 dB under the peak of the first channel.
REVERBERATION_S = 0.3  # To fall by 60 dB.

# Takes the first channel, an unrelated sound as long, and their rate.
SecondChannel = Callable[[Samples, Samples, int], Samples]


def _in_a_room(sound: Samples, rate_hz: int, delay_ms: float, echo_db: float) -> Samples:
    time_s = np.arange(round(REVERBERATION_S * rate_hz)) / rate_hz
    response = np.random.default_rng(0).normal(size=len(time_s))
    response *= 10 ** (-3 * time_s / REVERBERATION_S)
    response *= 10 ** (echo_db / 20) / np.linalg.norm(response)
    response[0] = 1
    delayed = np.concatenate([np.zeros(round(delay_ms * rate_hz / 1000)), response])
    heard: Samples = signal.fftconvolve(sound, delayed)[: len(sound)]
    return heard


SECOND_CHANNELS: dict[str, SecondChannel] = {
    "safety track, 20 dB lower": lambda first, _other, _rate_hz: first / 10,
    "microphone 1 m further": lambda first, _other, rate_hz: _in_a_room(first, rate_hz, 3, -6) / 4,
    "spaced pair, both clipped": lambda first, _other, rate_hz: _in_a_room(first, rate_hz, 1, -12),
    "unrelated, both clipped": lambda _first, other, _rate_hz: other,
}


def _gains_db(
    declippers: Sequence[Declipper], make_second: SecondChannel, pair: tuple[Audio, Audio]
) -> list[float]:
    mono, other = pair
    first = mono.samples[:, 0]
    second = make_second(first, np.resize(other.samples, len(first)), mono.rate_hz)
    hiss = np.random.default_rng(1).normal(0, HISS_RMS, len(first))
    clean = mono.with_samples(np.column_stack([first, second + hiss]))
    clipped = clean.clipped(level_at_sdr(mono, INPUT_SDR_DB))
    outputs = (declipper.run(clipped, limiter="false")[0] for declipper in declippers)
    return [snr_db(first, output.samples[:, 0]) - INPUT_SDR_DB for output in outputs]


def report(recordings: Sequence[Audio], declippers: Sequence[Declipper], jobs: int) -> None:
    monos = [audio.loudest_channel().normalised() for audio in recordings]
    others = [*monos[1:], monos[0].with_samples(monos[0].samples[::-1])]

    def rows() -> Iterator[list[str]]:
        for name, make_second in SECOND_CHANNELS.items():
            work = partial(_gains_db, declippers, make_second)
            yield [name, *map(gain_cell, zip(*in_parallel(work, zip(monos, others), jobs)))]

    print_table(
        f"Gain in the first channel's SDR (dB) after clipping to {INPUT_SDR_DB} dB, "
        f"mean (and worst) of {len(recordings)} recordings:",
        ["Second channel", *(declipper.label for declipper in declippers)],
        rows(),
    )
