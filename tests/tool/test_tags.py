# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tags stay from one format to another, unless the repair has made them untrue."""

from pathlib import Path

import mutagen
import mutagen.flac
import mutagen.id3
import pytest
from audio import (
    chunk,
    clean,
    convert,
    describe,
    encode,
    format_chunk,
    overdriven,
    probe,
    riff,
    write_wav,
)
from tool import succeed, warning
from writers import add_chunks, image, make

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
    assert sorted(mutagen.File("out.flac").tags.keys()) == ["scene", "title"]


def test_info_text_from_windows_becomes_utf8() -> None:
    info = chunk(b"LIST", b"INFO" + chunk(b"INAM", "Café – live\0".encode("cp1252")))
    Path("in.wav").write_bytes(riff(format_chunk(), info, chunk(b"data", encode(clean()))))
    succeed("in.wav", "out.flac")
    assert mutagen.File("out.flac")["title"] == ["Café – live"]


def tagged_flac() -> str:
    file = mutagen.File(make("flac flac", clean()))
    file.update(artist=["One", "Two"], comment="Take 2", albumartist="All", scene="4")
    file.update(chapter000="00:00:00.000", chapter000name="Opening")
    for kind, name in ((3, "front.jpg"), (4, "back.png")):
        picture = mutagen.flac.Picture()
        picture.type, picture.data = kind, image(name)
        picture.mime = "image/png" if kind == 4 else "image/jpeg"
        file.add_picture(picture)
    file.save()
    return "in.flac"


@pytest.mark.parametrize("extension", ["mp3", "opus", "m4a", "wav", "aiff", "mka"])
def test_tags_pictures_and_chapters_go_there_and_back(extension: str) -> None:
    assert not succeed(tagged_flac(), f"out.{extension}")["warnings"]
    assert not succeed(f"out.{extension}", "back.flac")["warnings"]
    before, after = mutagen.File("in.flac"), mutagen.File("back.flac")
    expected = before.tags.as_dict() | ({"artist": ["One;Two"]} if extension == "mka" else {})
    assert after.tags.as_dict() == expected
    assert [picture.data for picture in after.pictures] == [p.data for p in before.pictures]
    assert extension in ("m4a", "mka") or [picture.type for picture in after.pictures] == [3, 4]
    (chapter,) = describe(f"out.{extension}", "-show_chapters")["chapters"]
    assert chapter["tags"]["title"] == "Opening"


@pytest.mark.parametrize(
    "target, names",
    [
        ("out.w64", ["cover art", "chapters", "SCENE", "album_artist"]),
        ("out.caf", ["cover art", "chapters"]),
        ("out.webm", ["cover art"]),
        ("out.mov", ["cover art"]),
    ],
)
def test_one_warning_names_what_the_output_cannot_hold(target: str, names: list[str]) -> None:
    text = warning(succeed(tagged_flac(), target))
    assert all(name in text for name in names) and text.count("its ") == len(names)


def test_one_warning_names_what_only_the_inputs_format_has() -> None:
    add_chunks(make("sox wav", clean()), {b"bext": bytes(602), b"cue ": bytes(4), b"JUNK": b"00"})
    lacks = "the FLAC output lacks its bext chunk, its cue  chunk"
    assert warning(succeed("in.wav", "out.flac")) == lacks
    tags = mutagen.id3.ID3()
    tags.add(mutagen.id3.GEOB(desc="Cues", data=b"1"))
    tags.add(mutagen.id3.POPM(email="me", rating=200))
    tags.save(make("lame mp3", clean()))
    text = warning(succeed("in.mp3", "out.opus"))
    assert "GEOB" in text and "POPM" in text


def test_a_cover_that_m4a_cannot_hold_is_named() -> None:
    tags = mutagen.id3.ID3()
    tags.add(mutagen.id3.APIC(mime="image/gif", data=image("cover.gif")))
    tags.save(make("lame mp3", clean()))
    assert "cover art" in warning(succeed("in.mp3", "out.m4a"))
    assert not succeed("in.mp3", "out.flac")["warnings"]
    assert mutagen.File("out.flac").pictures[0].data == Path("cover.gif").read_bytes()
