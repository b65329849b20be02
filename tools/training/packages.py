# SPDX-License-Identifier: LGPL-2.1-or-later
"""The Debian packages whose audio is trained on or held out, and the reading of their files."""
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from .dice import Wave

SNDFILE_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".aiff", ".opus")
MODULE_SUFFIXES = (".mod", ".xm", ".it", ".s3m")  # Music for trackers.
SUFFIXES = (*SNDFILE_SUFFIXES, *MODULE_SUFFIXES, ".mp3", ".g722", ".gsm", ".sf2", ".pk3")
LEAST_MUSIC_SECONDS = 20  # In a game, shorter files are effects.
SOUNDFONT_PIECE_SECONDS = 2


@dataclass(frozen=True)
class Source:
    name: str  # Of a package, or the path of a folder.
    kind: str  # "speech", "instruments", or "game" for music and effects.


def sources(kind: str, names: str) -> list[Source]:
    return [Source(name, kind) for name in names.split()]


# None of these may hold a recording that is scored.
TRAINING = [
    *sources("speech", """
        asterisk-core-sounds-fr-g722 asterisk-core-sounds-it-g722 asterisk-core-sounds-ru-g722
        festvox-ru fillets-ng-data-cs klettres-data qabcs-data"""),
    *sources("instruments", """
        fluid-soundfont-gm hydrogen-drumkits hydrogen-drumkits-effects lmms-common opl3-soundfont
        timgm6mb-soundfont"""),
    *sources("game", """
        btanks-data caveexpress-data circuslinux-data extremetuxracer-data freedink-data
        freedroidrpg-data frozen-bubble-data gl-117-data hedgewars-data hyperrogue-music
        lomiri-sounds madbomber-data marsshooter-data mazeofgalious-data megaglest-data
        nexuiz-music oxygen-sounds pekka-kana-2-data pingus-data powermanga-data
        ironseed-data ri-li-data scratch singularity-music supertux-data tecnoballz-data
        ufoai-music warmux-data wesnoth-1.16-music widelands-data wizznic-data xmoto-data
        zaz-data"""),
]
VALIDATION = [
    *sources("speech", """
        asterisk-core-sounds-en-g722 asterisk-core-sounds-es-g722 fillets-ng-data-nl
        tuxpaint-stamps-default"""),
    *sources("game", """
        amoebax-data asc-music asterisk-moh-opsound-g722 colobot-common-sounds drascula-music
        enigma-data fillets-ng-data freedroid-data freeorion-data hex-a-hop-data lincity-ng-data
        lugaru-data minetest-data planetblupi-music-ogg warzone2100-music wesnoth-1.16-data"""),
]
# Only the long clean check hears these. Choose no weights and no screen by them.
TEST = [
    *sources("speech", """
        asterisk-prompt-es-co asterisk-prompt-fr-armelle asterisk-prompt-it-menardi-wav
        gcin-voice"""),
    *sources("game", """
        alienblaster-data ardentryst boswars-data endless-sky-data flare-game naev-data
        neverball-common pink-pony-data pushover-data raincat-data renpy-demo scorched3d-data
        supertuxkart-data trackballs-data tuxmath-data unknown-horizons"""),
]


def fetch(source: Source, cache: Path) -> Path:
    """The folder with a source's audio. A package is unpacked into `cache`, and not installed."""
    folder = cache / "packages" / source.name  # An absolute name stays as it is.
    if folder.exists():
        return folder
    if Path(source.name).is_absolute():
        raise SystemExit(f"{source.name} does not exist.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        done = subprocess.run(["apt-get", "download", source.name], cwd=scratch, text=True,
                              capture_output=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"Cannot download {source.name}; try apt-get update.\n{done.stderr}")
        tree = Path(scratch) / "tree"
        subprocess.run(["dpkg-deb", "-x", next(Path(scratch).glob("*.deb")), tree], check=True)
        for file in list(tree.rglob("*")):
            if not file.is_dir() and file.suffix.lower() not in SUFFIXES:
                file.unlink()
        shutil.move(tree, folder)
    return folder


def audio_files(folder: Path) -> list[Path]:
    for archive in list(folder.rglob("*.pk3")):
        with zipfile.ZipFile(archive) as members:
            members.extractall(archive.with_suffix(""))
        archive.unlink()
    return sorted(file for file in folder.rglob("*")
                  if file.suffix.lower() in SUFFIXES and file.is_file() and not file.is_symlink())


def soundfont_pieces(file: Path) -> Iterator[Wave]:
    """A soundfont's samples lie end to end in one chunk."""
    data = file.read_bytes()
    start = data.index(b"sdtasmpl") + 12
    size = int.from_bytes(data[start - 4:start], "little")
    samples = np.frombuffer(data, "<i2", size // 2, start)
    for piece in np.array_split(samples, len(samples) // (SOUNDFONT_PIECE_SECONDS * 44100)):
        yield piece.astype(np.float32) / 32768


def through_ffmpeg(options: list[str], data: bytes = b"") -> Wave:
    command = ["ffmpeg", "-v", "error", *options, "-af", "pan=mono|c0=c0", "-f", "f32le", "-"]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr.decode().strip())
    return np.frombuffer(done.stdout, "<f4")


def decode(files: list[Path], most_seconds: int) -> Iterator[tuple[Path, Wave, int]]:
    """The first channel of each recording in the files, with its rate."""
    # G.722 has no header, so one FFmpeg can decode all the prompts. A byte holds two samples.
    if prompts := {file: file.read_bytes() for file in files if file.suffix == ".g722"}:
        joined = through_ffmpeg(["-f", "g722", "-i", "-"], b"".join(prompts.values()))
        ends = np.cumsum([2 * len(data) for data in prompts.values()])
        for file, x in zip(prompts, np.split(joined, ends)):
            yield file, x[:most_seconds * 16000], 16000
    for file in files:
        suffix = file.suffix.lower()
        try:
            if suffix == ".sf2":
                yield from ((file, piece, 44100) for piece in soundfont_pieces(file))
            elif suffix in SNDFILE_SUFFIXES:
                with soundfile.SoundFile(file) as reader:
                    x = reader.read(most_seconds * reader.samplerate, "float32", always_2d=True)
                    yield file, np.ascontiguousarray(x[:, 0]), reader.samplerate
            elif suffix != ".g722":
                options = ["-i", str(file), "-t", str(most_seconds), "-ar", "44100"]
                yield file, through_ffmpeg(options), 44100
        except RuntimeError as error:
            print(f"Skipping {file.name}: {error}")


def kind_of(source: Source, seconds: float) -> str:
    if source.kind != "game":
        return source.kind
    return "music" if seconds >= LEAST_MUSIC_SECONDS else "effects"
