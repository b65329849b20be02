# SPDX-License-Identifier: LGPL-2.1-or-later
"""From MP4 or MOV to the same, only the repaired tracks change."""

import struct
from pathlib import Path

import mutagen.mp4
import numpy as np
import pytest
from audio import clean, decode, describe, ffmpeg, overdriven, snr_db, write_wav
from boxes import bodies, box, change, set_edits, split
from tool import BAD_INPUT, fail, succeed, warning
from writers import RATE, image, make

FRAMES = 2 * RATE
SOUND = np.clip(overdriven((0.25, 2, 5), FRAMES) * np.linspace(1, 1.2, FRAMES)[:, None], -0.9, 0.9)
REPAIR = ["--preset=speech", "--quality=0", "--threshold=0.85"]
AMBISONIC = box(b"SA3D", bytes(16))


def film(name: str, *options: str) -> str:
    picture = ["-f", "lavfi", "-i", "testsrc=size=32x24:duration=2", "-c:v", "mpeg4", "-bf", "2"]
    sound = ["-i", write_wav("sound.wav", SOUND, RATE)]
    ffmpeg(*sound, *picture, "-map", "1", "-map", "0", "-b:a", "192k", *options, name)
    return name


def pictures(name: str) -> bytes:
    return ffmpeg("-i", name, "-map", "0:v:0", "-f", "framemd5", "-")


def assert_in_time(source: str, target: str) -> None:
    before, after = (decode(name, 1, "-map", "0:a:0") for name in (source, target))
    assert abs(len(before) - len(after)) < 1024
    frames = min(len(before), len(after))
    # The limiter costs a few decibels, and a shift of ten frames costs more.
    assert snr_db(before[:frames], after[:frames]) > 12


@pytest.mark.parametrize("extension", ["mp4", "mov"])
def test_a_cameras_boxes_stay(extension: str) -> None:
    source, target = film(f"in.{extension}"), f"out.{extension}"
    change(source, "moov/udta", lambda old: old + box(b"GPMF", b"lens") + box(b"HMMT", bytes(8)))
    change(source, "moov/trak", lambda old: old + box(b"uuid", bytes(range(20))))
    change(source, "moov", lambda old: old + box(b"smta", b"a phone's"))
    Path(source).write_bytes(Path(source).read_bytes() + box(b"uuid", bytes(16) + b"<xmp/>"))
    assert not succeed(*REPAIR, source, target)["warnings"]
    inner = "mvhd udta smta trak/uuid trak/tkhd trak/mdia/hdlr".split()
    for path in ["ftyp", "uuid", *(f"moov/{name}" for name in inner)]:
        assert bodies(target, path) == bodies(source, path) != []
    assert pictures(target) == pictures(source)
    assert_in_time(source, target)
    lacks = warning(succeed(*REPAIR, source, "out.mkv"))
    assert all(name in lacks for name in ("GPMF", "HMMT", "smta", "uuid"))


def marked(entries: bytes) -> bytes:
    ((kind, body),) = split(entries[8:])
    return entries[:8] + box(kind, body + AMBISONIC * (kind == b"mp4a"))


def test_an_ambisonic_mark_stays() -> None:
    change(film("in.mp4"), "moov/trak/mdia/minf/stbl/stsd", marked)
    succeed(*REPAIR, "in.mp4", "out.mp4")
    assert bodies("out.mp4", "moov/trak/mdia/minf/stbl/stsd")[1].endswith(AMBISONIC)


def test_the_index_stays_in_front_and_the_sound_beside_its_pictures() -> None:
    succeed(*REPAIR, film("in.mp4", "-movflags", "faststart"), "out.mp4")
    order = [kind for kind, _ in split(Path("out.mp4").read_bytes())]
    assert order.index(b"moov") < order.index(b"mdat")
    assert pictures("out.mp4") == pictures("in.mp4")
    packets = sorted(describe("out.mp4", "-show_packets")["packets"], key=lambda p: int(p["pos"]))
    assert np.max(np.abs(np.diff([float(packet["dts_time"]) for packet in packets]))) < 0.7
    # The old sound is gone: little is left beside the packets.
    (media,) = bodies("out.mp4", "mdat")
    assert len(media) - sum(int(packet["size"]) for packet in packets) < 10


@pytest.mark.parametrize("codec", ["aac", "pcm_s16le"])
@pytest.mark.parametrize("stretches", [[(0, 1)], [(0.48, 1.2)], [(0, 0.4), (1.2, 0.6)]], ids=str)
def test_edit_lists_stay(stretches: list[tuple[float, float]], codec: str) -> None:
    set_edits(film("in.mov", "-c:a", codec), stretches)
    assert not succeed(*REPAIR, "in.mov", "out.mov")["warnings"]
    assert pictures("out.mov") == pictures("in.mov")
    # FFmpeg cuts sound only between packets, so the edits are followed here.
    media = decode("out.mov", 1, before=("-ignore_editlist", "1"))
    (movie_hz,) = struct.unpack_from(">I", bodies("out.mov", "moov/mvhd")[0], 12)
    edits = struct.iter_unpack(">II4x", bodies("out.mov", "moov/trak/edts/elst")[1][8:])
    for (start_s, length_s), (length, start) in zip(stretches, edits, strict=True):
        assert length == round(length_s * movie_hz)
        wanted = SOUND[round(start_s * RATE):][: round(length_s * RATE)]
        assert snr_db(wanted, media[start:][: len(wanted)]) > 12


def test_an_edit_list_that_another_container_loses_is_named() -> None:
    set_edits(film("in.mp4"), [(0, 1)])
    assert "edit list" in warning(succeed(*REPAIR, "in.mp4", "out.mkv"))


@pytest.mark.parametrize("target", ["out.m4a", "out.mov", "out.wav"])
@pytest.mark.parametrize("is_clipped", [False, True])
def test_the_priming_of_itunes_is_heeded(is_clipped: bool, target: str) -> None:
    samples = SOUND if is_clipped else clean(1, FRAMES)
    file = mutagen.File(make("ffmpeg m4a -b:a 192k -use_editlist 0", samples))
    fields = f" 00000000 00000400 {-FRAMES % 1024:08X} {FRAMES:016X}"
    file["----:com.apple.iTunes:iTunSMPB"] = [fields.encode()]
    file.save()
    assert not succeed(*REPAIR, "in.m4a", target)["warnings"]
    assert snr_db(samples[:-1024], decode(target)[: FRAMES - 1024]) > 12  # FFmpeg's end varies.
    assert succeed("--analyze", *REPAIR, target)["frames"] == FRAMES


@pytest.mark.parametrize("is_film", [False, True])
def test_itunes_tags_stay(is_film: bool) -> None:
    source = film("in.mp4") if is_film else make("ffmpeg m4a -movflags faststart", SOUND)
    file = mutagen.File(source)
    file.update({"sonm": "Talk, The", "©ART": ["One", "Two"], "rtng": [2], "xyzw": "unknown"})
    file["covr"] = [mutagen.mp4.MP4Cover(image("cover.jpg"))]
    file["----:org.example:Mood"] = [b"calm"]
    kept = list(file)
    file["----:com.apple.iTunes:iTunNORM"] = [b" 0000"]
    file.save()
    assert not succeed(*REPAIR, source, target := source.replace("in", "out"))["warnings"]
    before = mutagen.File(source)
    assert dict(mutagen.File(target)) == {key: before[key] for key in kept}
    assert_in_time(source, target)


@pytest.mark.parametrize("target", ["mp4", "mov", "mkv"])
@pytest.mark.parametrize("source", ["mp4", "mkv"])
def test_the_aspect_that_the_container_gives_stays(source: str, target: str) -> None:
    ffmpeg("-i", film("square.mp4"), "-c", "copy", "-aspect", "16:9", f"in.{source}")
    succeed(*REPAIR, f"in.{source}", f"out.{target}")
    assert describe(f"out.{target}")["streams"][0]["display_aspect_ratio"] == "16:9"


@pytest.mark.parametrize("unknown", [0, 1])
def test_a_track_that_cannot_be_decoded_does_not_fail_the_film(unknown: int) -> None:
    film("in.mov", "-map", "0", f"-c:a:{unknown}", "alac")
    change("in.mov", "moov", lambda index: index.replace(b"alac", b"apac"))
    report = succeed(*REPAIR, "in.mov", "out.mov")
    assert "apac" in warning(report) and report["track"] == 2 - unknown
    copy = ["-select_streams", f"a:{unknown}", "-show_packets", "-show_data_hash", "md5"]
    before, after = (describe(name, *copy)["packets"] for name in ("in.mov", "out.mov"))
    assert [packet["data_hash"] for packet in after] == [packet["data_hash"] for packet in before]
    assert "apac audio stream" in succeed(*REPAIR, "in.mov", "out.mkv")["warnings"][-1]
    assert succeed(*REPAIR, "in.mov", "out.wav")["track"] == 2 - unknown
    assert "apac" in fail(BAD_INPUT, f"--tracks={unknown + 1}", "in.mov", "2.mov")


def test_a_film_in_fragments_is_written_anew() -> None:
    film("in.mp4", "-movflags", "frag_keyframe+empty_moov+delay_moov", "-metadata", "title=Talk")
    assert not succeed(*REPAIR, "in.mp4", "out.mp4")["warnings"]
    assert mutagen.File("out.mp4")["©nam"] == ["Talk"]
    succeed(*REPAIR, "in.mp4", "out.wav")
    for target in ("out.mp4", "out.wav"):
        assert snr_db(SOUND, decode(target)[:FRAMES]) > 12


def test_the_boxes_that_a_film_in_fragments_loses_are_named() -> None:
    # Its fragments then count from their own start, so the index can grow.
    film("in.mp4", "-movflags", "frag_keyframe+empty_moov+delay_moov+default_base_moof")
    change("in.mp4", "moov/udta", lambda old: old + box(b"GPMF", b"lens"))
    more = box(b"uuid", bytes(20)) + box(b"udta", box(b"tagc", b"public.main"))
    change("in.mp4", "moov/trak", lambda old: old + more)
    change("in.mp4", "moov/trak/mdia/minf/stbl/stsd", marked)
    lacks = "the MP4 output lacks its GPMF box, its uuid box, its tagc box, its SA3D box"
    assert warning(succeed(*REPAIR, "in.mp4", "out.mp4")) == lacks
    assert snr_db(SOUND, decode("out.mp4")[:FRAMES]) > 12
