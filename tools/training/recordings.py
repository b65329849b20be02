# SPDX-License-Identifier: LGPL-2.1-or-later
"""Reads the clean audio that the examples are made from."""
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

from .model import RATE_HZ

Audio = NDArray[np.float32]

MOST_MINUTES = 20  # Of one source.
MOST_FILE_SECONDS = 40
PIECE_SECONDS = 4  # Each is checked for clipping and scaled to a peak of 1.


@dataclass(frozen=True)
class Source:
    path: Path
    share: float  # How often it is drawn, against the others.
    package: str = ""
    skipped_folder: str = ""  # Another package's files.


def debian(path: str, share: float, package: str, skipped_folder: str = "") -> Source:
    return Source(Path("/usr/share") / path, share, package, skipped_folder)


# Not the English and Spanish Asterisk prompts: tools/evaluate scores that voice.
DEBIAN_SOURCES = [
    debian("klettres", 3, "klettres-data"),
    debian("games/fillets-ng/sound", 3, "fillets-ng-data-cs", skipped_folder="nl"),
    debian("festival/voices/russian", 1.2, "festvox-ru"),
    debian("asterisk/sounds/fr_CA_f_June", 1, "asterisk-core-sounds-fr-g722"),
    debian("asterisk/sounds/it_IT_m_Carlo", 1, "asterisk-core-sounds-it-g722"),
    debian("asterisk/sounds/ru_RU_f_IvrvoiceRU", 1, "asterisk-core-sounds-ru-g722"),
    debian("games/wesnoth/1.16/data/core/music", 1.2, "wesnoth-1.16-music"),
    debian("games/singularity/music", 0.8, "singularity-music"),
    debian("hyperrogue", 0.8, "hyperrogue-music"),
    debian("lmms/samples", 1, "lmms-common"),
    debian("sounds/sf2/FluidR3_GM.sf2", 1.5, "fluid-soundfont-gm"),
]
FOLDER_SHARE = 3.5


def decode(source: Source, random: np.random.Generator) -> Iterator[tuple[Audio, int]]:
    """One channel of each file at or under the path, in a random order, with its rate."""
    path = source.path
    if path.suffix == ".sf2":  # Instrument samples, end to end in one chunk.
        data = path.read_bytes()
        start = data.index(b"sdtasmpl") + 12
        size = int.from_bytes(data[start - 4:start], "little")
        yield np.frombuffer(data, "<i2", size // 2, start).astype(np.float32) / 32768, 44100
        return
    files = sorted(file for file in path.rglob("*")
                   if file.is_file() and file.parent.name != source.skipped_folder)
    if prompts := b"".join(file.read_bytes() for file in files if file.suffix == ".g722"):
        command = "ffmpeg -v error -f g722 -i - -f f32le -".split()
        done = subprocess.run(command, input=prompts, capture_output=True, check=True)
        yield np.frombuffer(done.stdout, "<f4"), 16000
    files = [file for file in files if file.suffix in (".wav", ".flac", ".ogg")]
    for index in random.permutation(len(files)):
        try:
            with soundfile.SoundFile(files[index]) as file:
                frames = MOST_FILE_SECONDS * file.samplerate
                yield file.read(frames, "float32", always_2d=True)[:, 0], file.samplerate
        except RuntimeError as error:
            print(f"Skipping {files[index]}: {error}")


def may_be_clipped(piece: Audio, rate_hz: int) -> bool:
    """Whether the highest samples pile up. Steady tones fail too; the synthesiser makes those."""
    magnitudes = np.abs(piece)
    top, below = (np.sum(magnitudes > share * magnitudes.max()) for share in (0.95, 0.8))
    return bool(top > 8 * rate_hz / RATE_HZ and top > 0.17 * below)


def read_source(source: Source, random: np.random.Generator) -> Audio:
    if not source.path.exists():
        advice = f" Install Debian's {source.package}." if source.package else ""
        raise SystemExit(f"{source.path} does not exist.{advice}")
    pieces: list[Audio] = []
    for audio, rate_hz in decode(source, random):
        length = PIECE_SECONDS * rate_hz
        for start in length * random.permutation(-(-len(audio) // length)):
            piece = audio[start:start + length]
            peak = np.abs(piece).max()
            if len(piece) < rate_hz // 8 or peak < 0.02 or may_be_clipped(piece, rate_hz):
                continue
            loud = np.flatnonzero(np.abs(piece) > 0.03 * peak)
            piece = piece[max(loud[0] - rate_hz // 50, 0):loud[-1] + 1] / peak
            pieces.append(signal.resample_poly(piece, RATE_HZ, rate_hz).astype(np.float32))
            if sum(map(len, pieces)) > MOST_MINUTES * 60 * RATE_HZ:
                return np.concatenate(pieces)
    if sum(map(len, pieces)) < 10 * RATE_HZ:
        raise SystemExit(f"{source.path} holds under 10 s of clean WAV, FLAC, Ogg or G.722 audio.")
    return np.concatenate(pieces)
