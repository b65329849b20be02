# SPDX-License-Identifier: LGPL-2.1-or-later
"""Only the sound of a video changes, and it does not move."""

import os
import struct
from pathlib import Path

import numpy as np
import pytest
from audio import RATE, clean, decode, describe, ffmpeg, overdriven, read_wav, snr_db, write_wav
from boxes import change
from tool import BAD_INPUT, CANNOT_WRITE, fail, run, succeed, warning

SOUND_RATE = 48000
FRAMES = 24001
TRUTHS = [overdriven((0.25,), FRAMES), -overdriven((1.0,), FRAMES)]
CLIPPED = [np.clip(truth, -0.9, 0.9) for truth in TRUTHS]
REPAIR = ["--preset=speech", "--threshold=0.85", "--normalize"]
CHAPTERS = ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=300\ntitle=Opening\n"
SUBTITLES = "1\n00:00:00,100 --> 00:00:00,400\nHello\n"
CODECS = {
    "mp4": "-c:v mpeg4 -bf 2 -c:a aac -b:a 256k -c:s mov_text",
    "mov": "-c:v mpeg4 -c:a pcm_s16le -c:s mov_text",
    "mkv": "-c:v mpeg4 -bf 2 -c:a aac -b:a 256k -c:s srt",
    "webm": "-c:v libvpx -c:a libopus -b:a 256k -c:s webvtt",
}


def make_video(name: str, sounds, *options: str, delay_s: float = 0) -> str:
    Path("chapters.txt").write_text(CHAPTERS)
    Path("words.srt").write_text(SUBTITLES)
    inputs = ["-f", "lavfi", "-i", "testsrc=size=32x32:duration=0.6", "-i", "words.srt"]
    for index, sound in enumerate(sounds):
        inputs += ["-itsoffset", str(delay_s), "-i", write_wav(f"{index}.wav", sound, SOUND_RATE)]
    maps = [word for index in (0, *range(2, len(sounds) + 2), 1) for word in ("-map", str(index))]
    tags = ["-metadata", "title=Holiday", "-metadata:s:a:0", "language=spa"]
    codecs = CODECS[name.split(".")[-1]].split()
    ffmpeg(*inputs, "-i", "chapters.txt", *maps, *tags, *codecs, *options, name)
    return name


def packets(name: str, streams: str):
    listed = describe(name, "-select_streams", streams, "-show_packets", "-show_data_hash", "md5")
    return [(packet["pts_time"], packet["data_hash"]) for packet in listed["packets"]]


def sound(name: str, track: int):
    """As a player places it: frame 0 is at time 0."""
    listed = describe(name, "-select_streams", f"a:{track}", "-show_frames")
    start = round(float(listed["frames"][0]["pts_time"]) * SOUND_RATE)
    samples = decode(name, 1, "-map", f"0:a:{track}")
    return np.vstack([np.zeros((max(start, 0), 1)), samples[max(-start, 0):]])


def lag(reference, other) -> int:
    size = 2 * (len(reference) + len(other))
    spectrum = np.fft.rfft(other[:, 0], size) * np.conj(np.fft.rfft(reference[:, 0], size))
    return (int(np.argmax(np.fft.irfft(spectrum))) + size // 2) % size - size // 2


def assert_repaired_in_place(source: str, target: str, track: int, report) -> None:
    before = sound(source, track)
    after = sound(target, track) / 10 ** (report["gain_db"] / 20)
    assert lag(before, after) == 0
    place = slice(start := lag(TRUTHS[track], before), start + FRAMES - 1)
    truth = TRUTHS[track][:-1]
    assert snr_db(truth, after[place]) > snr_db(truth, before[place]) + 2


@pytest.mark.parametrize("delay_s", [0, 0.125])
@pytest.mark.parametrize("extension", CODECS)
def test_every_track_is_repaired_and_the_rest_is_copied(extension: str, delay_s: float) -> None:
    source, target = make_video(f"in.{extension}", CLIPPED, delay_s=delay_s), f"out.{extension}"
    report = succeed(*REPAIR, source, target)
    assert not report["warnings"]
    for track in (0, 1):
        assert_repaired_in_place(source, target, track, report["tracks"][track])
    assert packets(target, "v") == packets(source, "v")
    assert packets(target, "s") == packets(source, "s")
    before, after = describe(source, "-show_chapters"), describe(target, "-show_chapters")
    (old,), (new,) = before["chapters"], after["chapters"]
    assert all(new[key] == old[key] for key in ("start_time", "end_time", "tags"))
    assert after["format"]["tags"] == before["format"]["tags"]
    assert len(after["streams"]) == len(before["streams"])
    assert after["streams"][1]["tags"]["language"] == "spa"


@pytest.mark.parametrize(
    "name, options",
    [
        ("phone.mp4", ["-metadata", "location=+48.8577+002.2950/"]),
        ("phone.mov", ["-movflags", "use_metadata_tags", "-metadata", "com.example.place=Paris"]),
    ],
)
@pytest.mark.parametrize("target", ["out.mp4", "out.mov"])
def test_rotation_date_and_place_are_kept(name: str, options: list[str], target: str) -> None:
    upright = ["-i", make_video("in.mp4", CLIPPED), "-map", "0:v", "-map", "0:a", "-c", "copy"]
    dated = ["-metadata", "creation_time=2020-05-01T10:00:00Z"]
    ffmpeg(*upright, *dated, *options, name)
    quarter_turn = struct.pack(">9i", 0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30)
    change(name, "moov/trak/tkhd", lambda old: old[:-44] + quarter_turn + old[-8:])
    succeed(*REPAIR, name, target)
    before, after = describe(name), describe(target)
    assert after["streams"][0]["side_data_list"] == before["streams"][0]["side_data_list"]
    for found in (before, after):
        for key in ("major_brand", "minor_version", "compatible_brands"):
            found["format"]["tags"].pop(key)
        # FFmpeg 9 joins the dates that it finds in two places.
        assert found["format"]["tags"].pop("creation_time").startswith("2020-05-01T10:00:00")
    assert after["format"]["tags"] == before["format"]["tags"]


@pytest.mark.parametrize("extension", ["mp4", "mkv", "webm"])
def test_a_track_with_nothing_to_repair_is_copied(extension: str) -> None:
    source = make_video(f"in.{extension}", [clean(1, FRAMES), CLIPPED[1]])
    report = succeed(*REPAIR, source, target := f"out.{extension}")
    assert [track["copied"] for track in report["tracks"]] == [True, False]
    assert packets(target, "a:0") == packets(source, "a:0")
    assert succeed("--analyze", target)["frames"] == report["frames"]


def test_tracks_can_be_picked() -> None:
    report = succeed(*REPAIR, "--tracks=2", make_video("in.mp4", CLIPPED), "out.mp4")
    assert packets("out.mp4", "a:0") == packets("in.mp4", "a:0")
    assert_repaired_in_place("in.mp4", "out.mp4", 1, report)
    assert "video" in warning(succeed("--tracks=2", "in.mp4", "out.wav"))
    assert snr_db(CLIPPED[1], read_wav("out.wav").samples()) > 10
    assert len(succeed("--analyze", "--tracks=all", "in.mp4")["tracks"]) == 2
    assert "no track 3" in fail(BAD_INPUT, "--tracks=3", "in.mp4", "2.mp4")


@pytest.mark.parametrize(
    "extension, codec", [("mp4", "ac3"), ("mp4", "mp3"), ("mp4", "alac"), ("webm", "libvorbis")]
)
def test_other_codecs_stay_and_keep_their_place(extension: str, codec: str) -> None:
    source = make_video(f"in.{extension}", CLIPPED[:1], "-c:a", codec, "-b:a", "192k")
    report = succeed(*REPAIR, source, target := f"out.{extension}")
    assert report["output_codec"] == codec.removeprefix("lib")
    assert_repaired_in_place(source, target, 0, report)
    assert packets(target, "v") == packets(source, "v")


def test_a_gap_in_the_sound_stays_a_gap() -> None:
    late = "asetpts='PTS+gte(T,0.2)*0.3/TB'"
    source = make_video("in.mkv", CLIPPED[:1], "-c:a", "pcm_s16le", "-af", late)
    succeed(*REPAIR, source, "out.mkv")
    ends = [describe(name)["streams"][1]["tags"]["DURATION"] for name in (source, "out.mkv")]
    assert [float(end[6:]) for end in ends] == pytest.approx([0.8, 0.8], abs=0.002)
    assert "gaps of 0.3 s" in succeed(source, "out.wav")["warnings"][-1]


def test_what_a_container_cannot_hold_is_named() -> None:
    source = make_video("in.mp4", CLIPPED[:1])
    assert "mpeg4 video" in fail(CANNOT_WRITE, source, "out.webm")
    assert "mov_text" in warning(succeed(source, "out.mkv"))


@pytest.mark.parametrize("extension", ["avi", "ts"])
def test_older_containers_become_mp4(extension: str) -> None:
    picture = ["-f", "lavfi", "-i", "testsrc=size=32x32:duration=0.6"]
    ffmpeg(*picture, "-i", write_wav("in.wav", CLIPPED[0], 2 * RATE), f"in.{extension}")
    assert not succeed(*REPAIR, f"in.{extension}", "out.mp4")["warnings"]
    names = f"in.{extension}", "out.mp4"
    before, after = (ffmpeg("-i", name, "-an", "-f", "md5", "-") for name in names)
    assert before == after


@pytest.mark.parametrize("extension", ["mp4", "mkv"])
def test_a_video_cut_short_says_so(extension: str) -> None:
    source = make_video(f"in.{extension}", CLIPPED[:1], "-movflags", "faststart")
    os.truncate(source, os.path.getsize(source) * 8 // 10)
    assert "cut short" in warning(succeed("--preset=speech", source, f"out.{extension}"))


def test_a_video_cannot_be_piped_into_a_video() -> None:
    content = Path(make_video("in.mkv", CLIPPED[:1])).read_bytes()
    result = run("-", "out.mkv", input=content, encoding=None)
    assert (result.returncode, b"pipe" in result.stderr) == (BAD_INPUT, True)
