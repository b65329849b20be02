# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sends audio through a lossy codec that is drawn at random."""
import subprocess
import tempfile

import numpy as np

from .dice import Dice, Wave


def through_codec(dice: Dice, x: Wave) -> Wave:
    opus, wide = "-c:a libopus -compression_level 2", dice.rate_hz > 24000
    kbit = dice.between(48, 192) if wide else dice.between(20, 64)
    call = (f"{opus} -application voip -b:a {dice.between(9, 28):.0f}k", "opus")
    aac = (f"-c:a aac -aac_coder fast -b:a {min(kbit, dice.rate_hz / 200):.0f}k", "m4a")
    mp3_kbit = dice.pick(24, 32, 48, 64) * (dice.pick(2, 4) if wide else 1)
    mp3 = (f"-compression_level 7 -b:a {mp3_kbit}k", "mp3")
    vorbis = (f"-c:a libvorbis -q:a {dice.pick(0, 2, 4, 6)}", "ogg")
    telephone = (f"-ar 8000 -c:a {dice.pick('libgsm_ms', 'g726', 'pcm_mulaw')}", "wav")
    options, suffix = dice.pick(call, (f"{opus} -b:a {kbit:.0f}k", "opus"), aac, aac, mp3, vorbis,
                                *((mp3, vorbis) if wide else (call, telephone)))
    raw = f"-f f32le -ar {dice.rate_hz} -ac 1"
    with tempfile.TemporaryDirectory() as folder:
        coded = f"{folder}/coded.{suffix}"
        subprocess.run([*f"ffmpeg -v error {raw} -i - {options}".split(), coded],
                       input=x.astype("<f4").tobytes(), check=True)
        done = subprocess.run(["ffmpeg", "-v", "error", "-i", coded, *raw.split(), "-"],
                              stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return np.pad(np.frombuffer(done.stdout, "<f4"), (0, dice.rate_hz))[:len(x)]
