# SPDX-License-Identifier: LGPL-2.1-or-later
"""Overdrives real speech, repairs it, and prints the SNR before and after.

Usage: demo.py TOOL FOLDER. tools/run calls it when it has no arguments.
"""

import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]

SPEECH = [Path(f"/usr/share/sounds/alsa/Front_{side}.wav") for side in ("Left", "Center", "Right")]
RATE_HZ = 48000  # These files are 16-bit mono at this rate.
FULL_SCALE = 32768
OVERDRIVE_DB = 6


def read(path: Path) -> Samples:
    with wave.open(str(path)) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(np.float64)


def write(path: Path, samples: Samples) -> None:
    """Clips as a 16-bit recorder does."""
    codes = np.clip(np.round(samples), -FULL_SCALE, FULL_SCALE - 1).astype("<i2")
    with wave.open(str(path), "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(RATE_HZ)
        file.writeframes(codes.tobytes())


def snr_db(clean: Samples, other: Samples) -> float:
    """At the one gain that fits best, since a change of volume is not noise."""
    fitted = other * np.dot(clean, other) / np.dot(other, other)
    return float(10 * np.log10(np.sum(clean**2) / np.sum((clean - fitted) ** 2)))


def main(tool: Path, folder: Path) -> int:
    clean = np.concatenate([read(path) for path in SPEECH])
    clean *= FULL_SCALE * 10 ** (OVERDRIVE_DB / 20) / np.max(np.abs(clean))
    folder.mkdir(exist_ok=True)
    clipped, repaired, plot = "overdriven-speech.wav", "repaired.wav", "before-after.png"
    write(folder / clipped, clean)

    print(f"Speech from alsa-utils, driven {OVERDRIVE_DB} dB past full scale:\n", flush=True)
    # One fixed gain can be taken out of the measurement; the limiter's moving gain cannot.
    command = [str(tool.resolve()), "--force", "--normalize", "--plot", plot, clipped, repaired]
    if status := subprocess.run(command, cwd=folder, check=False).returncode:
        return status

    print(f"\nSNR before: {snr_db(clean, read(folder / clipped)):.1f} dB")
    print(f"SNR after:  {snr_db(clean, read(folder / repaired)):.1f} dB")
    print(f"\nBoth files and {plot} are in {folder}")
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
