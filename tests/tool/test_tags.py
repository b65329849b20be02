# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tags stay, unless the repair has made them untrue."""

from pathlib import Path

import mutagen
import mutagen.id3
import pytest
from audio import chunk, clean, convert, encode, format_chunk, overdriven, probe, riff, write_wav
from tool import succeed

GAIN_TAGS = ["-metadata", "REPLAYGAIN_TRACK_GAIN=-3.10 dB", "-metadata", "title=Take"]


@pytest.mark.parametrize("name", ["a.flac", "a.mp3", "a.opus", "a.mka"])
@pytest.mark.parametrize(
    "samples, flag, is_kept",
    [(clean(), "--gain=0", True), (clean(), "--gain=-1", False), (overdriven(), "--gain=0", False)],
)
def test_replaygain_goes_when_the_level_changes(name, samples, flag, is_kept) -> None:
    succeed(flag, convert(samples, "in.flac", *GAIN_TAGS), name)
    tags = probe(name)["tags"]
    assert (tags["title"], "replaygain_track_gain" in tags) == ("Take", is_kept)


@pytest.mark.parametrize("version", [3, 4])
def test_replaygain_leaves_the_id3_chunk_of_a_repaired_wav(version: int) -> None:
    file = mutagen.File(write_wav("in.wav", overdriven()))
    file.add_tags()
    file.tags.add(mutagen.id3.TXXX(encoding=1, desc="replaygain_track_gain", text="-3.10 dB"))
    file.tags.add(mutagen.id3.TXXX(encoding=1, desc="scene", text="4" * 200))
    file.tags.add(mutagen.id3.TIT2(text="Take"))
    file.save(v2_version=version)
    succeed("in.wav", "out.wav")
    assert sorted(mutagen.File("out.wav").tags) == ["TIT2", "TXXX:scene"]
    succeed("in.wav", "out.flac")
    assert sorted(mutagen.File("out.flac").tags.keys()) == ["encoder", "scene", "title"]


def test_info_text_from_windows_becomes_utf8() -> None:
    info = chunk(b"LIST", b"INFO" + chunk(b"INAM", "Café – live\0".encode("cp1252")))
    Path("in.wav").write_bytes(riff(format_chunk(), info, chunk(b"data", encode(clean()))))
    succeed("in.wav", "out.flac")
    assert mutagen.File("out.flac")["title"] == ["Café – live"]
