# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each fault gets one line that names its cause, and its exit code."""

import os
from pathlib import Path

import numpy as np
import pytest
from audio import chunk, clean, convert, encode, ffmpeg, format_chunk, riff, write_wav
from boxes import change
from tool import BAD_INPUT, CANNOT_WRITE, USAGE, fail

SOME_DATA = chunk(b"data", bytes(1300))
BAD_FILES = {
    "empty": (b"", "empty"),
    "text": (b"Dear diary, nothing happened today.\n" * 20, "no audio"),
    "noise": (np.random.default_rng(1).bytes(5000), "no audio"),
    "no header": (encode(clean(), 64, True), "known format"),
    "one byte": (b"R", "no audio"),
    "no frames": (riff(format_chunk(), chunk(b"data", b"")), "no audio"),
    "half a header": (riff(format_chunk(), SOME_DATA)[:30], "header"),
    "low rate": (riff(format_chunk(rate=3000), SOME_DATA), "3000 Hz"),
    "high rate": (riff(format_chunk(rate=800000), SOME_DATA), "800000 Hz"),
    "many channels": (riff(format_chunk(channels=65), SOME_DATA), "channels is 65"),
    "no channels": (riff(format_chunk(channels=0), SOME_DATA), "channels is 0"),
    "unknown codec": (riff(format_chunk(coding=0x7777), SOME_DATA), "0x7777"),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_bad_file(kind: str) -> None:
    content, cause = BAD_FILES[kind]
    Path("in.wav").write_bytes(content)
    line = fail(BAD_INPUT, "in.wav", "out.wav")
    assert line.startswith("fsedeclip: in.wav: ")
    assert cause in line


def test_input_that_is_not_a_file() -> None:
    os.mkfifo("pipe")
    assert "not a regular file" in fail(BAD_INPUT, "pipe", "out.wav")
    assert "directory" in fail(BAD_INPUT, ".", "out.wav")
    assert "No such file" in fail(BAD_INPUT, "absent.wav", "out.wav")


@pytest.mark.parametrize("name", ["in.mp4", "in.png"])
def test_picture_without_sound(name: str) -> None:
    ffmpeg("-f", "lavfi", "-i", "color=size=32x32", "-frames:v", "1", name)
    assert "no audio" in fail(BAD_INPUT, name, "out.wav")


def test_decoded_rate_past_the_limit() -> None:
    assert "3000 Hz" in fail(BAD_INPUT, convert(clean(), "in.flac", rate=3000), "out.wav")


def test_mp4_that_lost_its_index() -> None:
    os.truncate(convert(clean(), "in.m4a"), 1000)
    assert "cut short" in fail(BAD_INPUT, "in.m4a", "out.wav")


def test_missing_decoder() -> None:
    path = Path(convert(clean(), "in.mka", "-c:a", "flac"))
    path.write_bytes(path.read_bytes().replace(b"A_FLAC", b"A_NONE"))
    assert "no decoder" in fail(BAD_INPUT, "in.mka", "out.wav")


def test_an_unknown_codec_is_named() -> None:
    change(convert(clean(), "in.mp4", "-c:a", "alac"), "moov", lambda old: old.replace(b"alac", b"wxyz"))
    assert "wxyz" in fail(BAD_INPUT, "in.mp4", "out.wav")


def test_output_that_cannot_be_made() -> None:
    name = write_wav("in.wav", clean())
    os.mkdir("folder.wav")
    assert "No such file" in fail(CANNOT_WRITE, name, "absent/out.wav")
    assert "No such file" in fail(CANNOT_WRITE, name, "out.wav", "--plot=absent/plot.png")
    assert "not a regular file" in fail(CANNOT_WRITE, "--force", name, "folder.wav")
    assert "Not a directory" in fail(CANNOT_WRITE, "--output-dir=in.wav/out", name)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("", "usage"),
        ("a.wav", "output"),
        ("a.wav b.wav c.wav", "--output-dir"),
        ("a.wav b.aac", ".flac"),
        ("--loud a.wav b.wav", "--loud"),
        ("--float a.wav b.flac", "WAV"),
        ("--plot=p.pdf a.wav b.wav", ".svg"),
        ("--plot=p.png --analyze a.wav b.wav", "one input"),
        ("--normalize --gain=-3 a.wav b.wav", "--gain"),
        ("--quality=11 a.wav b.wav", "0 to 10"),
        ("--threshold=nan a.wav b.wav", "--threshold"),
        ("--gain=3dB a.wav b.wav", "-60 to 24"),
        ("--method=magic a.wav b.wav", "constrained"),
        ("--preset=magic a.wav b.wav", "restore"),
        ("--threshold=-3 a.wav b.wav", "--threshold"),
        ("--threshold=dB a.wav b.wav", "--threshold"),
        ("--threshold=0,7 a.wav b.wav", "0,7"),
        ("--bitrate=fast a.wav b.mp3", "192k"),
        ("--bitrate=192k a.wav b.flac", "lossy"),
        ("--tracks=0 a.mp4 b.mp4", "--tracks"),
        ("--tracks=1,2 a.mp4 b.wav", "one track"),
        ("--output-dir=out -", "standard input"),
        ("--analyze - -", "once"),
        ("--force --skip-existing a.wav b.wav", "--force"),
        ("--jobs=-1 a.wav b.wav", "--jobs"),
    ],
)
def test_wrong_usage(arguments: str, cause: str) -> None:
    assert cause in fail(USAGE, *arguments.split())
