# SPDX-License-Identifier: LGPL-2.1-or-later
"""What FFmpeg passes over in Matroska is kept in another way, or named."""

import subprocess
from pathlib import Path

import mutagen
import pytest
from audio import clean, describe, ffmpeg, overdriven, probe
from tool import succeed, warning
from writers import make

REPAIR = ["--preset=speech", "--quality=0"]


def xml(name: str, *content: str) -> str:
    return f"<{name}>{''.join(content)}</{name}>"


def simple(name: str, text: str, *more: str, kind: str = "String") -> str:
    return xml("Simple", xml("Name", name), xml(kind, text), *more)


def tags(*content: str) -> tuple[str, str]:
    return "--global-tags", xml("Tags", xml("Tag", *content))


def display(text: str, language: str = "eng") -> str:
    return xml("ChapterDisplay", xml("ChapterString", text), xml("ChapterLanguage", language))


def chapter(*more: str) -> str:
    times = xml("ChapterTimeStart", "00:00:00.000"), xml("ChapterTimeEnd", "00:00:00.100")
    return xml("ChapterAtom", *times, display("Opening"), *more)


def editions(*each: str) -> tuple[str, str]:
    entries = (xml("EditionEntry", content) for content in each)
    return "--chapters", '<?xml version="1.0"?>\n' + xml("Chapters", *entries)


def toolnix(*command: str) -> str:
    return subprocess.check_output(["env", "LC_ALL=C.UTF-8", *command], text=True)


def merged(source: str, *parts: tuple[str, str], tracks: int = 1) -> str:
    """Each part is a flag of mkvmerge's, and what is in the file that it takes."""
    flags = []
    for index, (flag, content) in enumerate(parts):
        Path(f"{index}.txt").write_text(content)
        flags += [flag, "0:" * (flag == "--tags") + f"{index}.txt"]
    toolnix("mkvmerge", "-o", "in.mka", *flags, *[source] * tracks)
    return "in.mka"


UNREAD = {
    "the other values of its ARTIST tag": tags(simple("ARTIST", "One"), simple("ARTIST", "Two")),
    "its binary MCDI tag": tags(simple("MCDI", "AAEC", kind="Binary")),
    "the levels of its tags": tags(xml("Targets", xml("TargetTypeValue", "60")), simple("A", "b")),
    "its nested chapters": editions(chapter(chapter())),
    "its separate editions": editions(chapter(), chapter()),
    "its chapters' order of play": editions(xml("EditionFlagOrdered", "1") + chapter()),
    "its chapters' other names": editions(chapter(display("Anfang", "ger"))),
    "the marks that hide chapters": editions(chapter(xml("ChapterFlagHidden", "1"))),
}


@pytest.mark.parametrize("name", UNREAD)
def test_what_ffmpeg_does_not_read_is_named(name: str) -> None:
    source = merged(make("sox wav", overdriven()), UNREAD[name])
    assert warning(succeed(*REPAIR, source, "out.mka")) == f"the Matroska output lacks {name}"
    assert warning(succeed(*REPAIR, source, "out.flac")) == f"the FLAC output lacks {name}"


def test_a_clean_file_keeps_all_of_that() -> None:
    parts = UNREAD["its nested chapters"], UNREAD["its binary MCDI tag"]
    assert not succeed(*REPAIR, merged(make("sox wav", clean()), *parts), "out.mka")["warnings"]
    assert Path("out.mka").read_bytes() == Path("in.mka").read_bytes()


def test_plain_chapters_and_a_tag_for_each_language_or_track_are_no_loss() -> None:
    translated = simple("GENRE", "Talk"), simple("GENRE", "Rede", xml("TagLanguage", "ger"))
    parts = tags(*translated), editions(chapter())
    source = merged(make("sox wav", overdriven()), *parts, tracks=2)
    assert not succeed(*REPAIR, source, "out.mka")["warnings"]
    after = describe("out.mka", "-show_chapters")
    assert after["format"]["tags"]["GENRE-ger"] == "Rede"
    assert [found["tags"]["title"] for found in after["chapters"]] == ["Opening"]


def test_tags_behind_clusters_of_open_size_are_found() -> None:
    path = Path(merged(make("sox wav", overdriven()), UNREAD["its binary MCDI tag"]))
    content = path.read_bytes()
    for segment_or_cluster in (b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"):
        size = content.index(segment_or_cluster) + 4
        width = 9 - content[size].bit_length()
        left_open = ((2 << 7 * width) - 1).to_bytes(width, "big")
        content = content[:size] + left_open + content[size + width:]
    path.write_bytes(content)
    assert "MCDI" in warning(succeed(*REPAIR, "in.mka", "out.mka"))


@pytest.mark.parametrize("target", ["out.flac", "out.m4a"])
@pytest.mark.parametrize("program", ["ffmpeg", "mkvmerge", "mkvmerge from FLAC"])
def test_the_tags_of_the_only_track_become_the_files(program: str, target: str) -> None:
    if program == "ffmpeg":
        make("ffmpeg mka -c:a flac -metadata:s artist=One -metadata:s language=spa", overdriven())
    elif program == "mkvmerge":
        merged(make("sox wav", overdriven()), ("--tags", tags(simple("ARTIST", "One"))[1]))
    else:
        merged(make("flac flac -T ARTIST=One", overdriven()))
    assert not succeed(*REPAIR, "in.mka", target)["warnings"]
    assert mutagen.File(target, easy=True)["artist"] == ["One"]
    assert not {"bps", "duration", "_statistics_tags"} & set(probe(target)["tags"])


def test_the_tags_of_one_track_among_several_are_named() -> None:
    own = "--tags", tags(simple("ARTIST", "One"))[1]
    source = merged(make("sox wav", overdriven()), own, tracks=2)
    assert not succeed(*REPAIR, source, "out.mka")["warnings"]
    assert probe("out.mka")["tags"]["artist"] == "One"
    assert warning(succeed(*REPAIR, source, "out.mp4")).endswith("lacks a track's ARTIST tag")


def test_an_attachment_that_an_audio_format_lacks_is_named() -> None:
    source = merged(make("sox wav", overdriven()), ("--attach-file", "Notes on the take"))
    assert not succeed(*REPAIR, source, "out.mka")["warnings"]
    assert b"Notes on the take" in Path("out.mka").read_bytes()
    assert "attachment" in warning(succeed(*REPAIR, source, "out.flac"))


def test_cropping_is_kept_or_named() -> None:
    ffmpeg("-f", "lavfi", "-i", "testsrc=size=32x32:duration=0.2", "-c:v", "mpeg4", "picture.mp4")
    sound = make("sox wav", overdriven())
    toolnix("mkvmerge", "-o", "in.mkv", "--cropping", "0:0,2,0,0", "picture.mp4", sound)
    warnings = succeed(*REPAIR, "in.mkv", "out.mkv")["warnings"]
    had, is_kept = ("crop top: 2" in toolnix("mkvinfo", name) for name in ("in.mkv", "out.mkv"))
    assert had
    assert warnings == ([] if is_kept else ["the Matroska output lacks the picture's cropping"])
