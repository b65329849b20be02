# SPDX-License-Identifier: LGPL-2.1-or-later
"""From a format to itself, all is carried over but what the repair makes untrue."""

import struct
import subprocess
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from audio import clean, decode, overdriven, snr_db
from mutagen import apev2, flac, id3
from tool import succeed, warning
from writers import add_chunks, image, make

GAIN = "-3.10 dB"
CHUNKS = {b"umid": b"an odd length", b"MARK": bytes(2), b"x-y.": b"some program's own"}


def repair(source: str, *flags: str) -> str:
    target = source.replace("in", "out")
    report = succeed("--preset=speech", "--threshold=0.85", *flags, source, target)
    assert report["samples_repaired"] > 0 and not report["warnings"]
    return target


@pytest.mark.parametrize("flags", [[], ["--float"]])
@pytest.mark.parametrize("extension", ["wav", "w64", "aiff", "caf"])
@pytest.mark.parametrize("program", ["ffmpeg", "sox"])
def test_unknown_chunks_stay_and_a_peak_table_goes(program, extension, flags) -> None:
    source = make(f"{program} {extension}", overdriven(frames=8000))
    peaks = b"peak" if extension == "caf" else b"PEAK"
    *kept, stale = add_chunks(source, CHUNKS | {peaks: struct.pack(">IIfQ", 1, 0, 1, 0)})
    target = repair(source, *flags)
    content = Path(target).read_bytes()
    assert all(chunk in content for chunk in kept) and stale not in content
    assert snr_db(decode(source)[:2000], decode(target)[:2000]) > 60


@pytest.mark.parametrize(
    "recipe",
    ["ffmpeg wav -rf64 always -write_bext 1", "sox aifc -b 8", "libsndfile caf PCM_24 LITTLE"],
)
def test_pcm_is_the_same_file_with_new_samples(recipe: str) -> None:
    source = make(recipe, overdriven(frames=8000))
    before, after = (np.fromfile(name, np.uint8) for name in (source, repair(source)))
    first_sample = len(before) - 8000 * {"wav": 2, "aifc": 1, "caf": 3}[source[3:]]
    assert len(before) == len(after) and np.flatnonzero(before != after)[0] > first_sample


MEASURED = struct.pack("<5h", -2300, 500, 0, -1800, -2000)
NOT_MEASURED = struct.pack("<5h", *[0x7FFF] * 5)


def bext(version: int, loudness: bytes) -> bytes:
    head = b"Scene 4".ljust(346, b"\0") + struct.pack("<H", version) + bytes(range(64))
    return head + loudness + bytes(180) + b"A=PCM\r\n\0"


@pytest.mark.parametrize("recipe", ["sox wav", "ffmpeg w64"])
@pytest.mark.parametrize(
    "version, before, after",
    [(2, MEASURED, NOT_MEASURED), (2, bytes(10), bytes(10)), (1, MEASURED, MEASURED)],
    ids=["measured", "never measured", "reserved"],
)
def test_a_broadcast_chunk_loses_only_its_loudness(recipe, version, before, after) -> None:
    source = make(recipe, overdriven(frames=8000))
    add_chunks(source, {b"bext": bext(version, before)})
    assert bext(version, after) in Path(repair(source)).read_bytes()


def test_a_broadcast_chunk_keeps_its_loudness_if_no_sample_changes() -> None:
    (chunk,) = add_chunks(make("sox wav", clean()), {b"bext": bext(2, MEASURED)})
    assert not succeed("--preset=speech", "--float", "in.wav", "out.wav")["copied"]
    assert chunk in Path("out.wav").read_bytes()


def frames_of(tags: id3.ID3) -> dict[str, str]:
    return {key: repr(frame) for key, frame in tags.items()}


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("recipe", ["lame mp3", "ffmpeg mp3", "sox aiff", "sox wav"])
def test_id3_frames_stay(recipe: str, version: int) -> None:
    file = mutagen.File(source := make(recipe, overdriven()))
    if file.tags is None:
        file.add_tags()
    kept = [
        id3.TPE1(encoding=1, text=["One", "Two"]),
        id3.TSOP(encoding=1, text="Band, The"),
        id3.COMM(encoding=1, lang="deu", desc="Ort", text="Köln"),
        id3.POPM(email="me", rating=200),
        id3.GEOB(encoding=0, desc="Cues", data=b"\xff\xe0\0"),
        id3.PRIV(owner="someone", data=b"\1\2"),
        id3.APIC(encoding=0, mime="image/gif", type=4, data=image("back.gif")),
    ]
    stale = [
        id3.TXXX(encoding=1, desc="REPLAYGAIN_TRACK_GAIN", text=GAIN),
        id3.COMM(encoding=0, lang="eng", desc="iTunNORM", text=" 0000"),
        id3.COMM(encoding=1, lang="\0\0\0", desc="iTunSMPB", text=" 0000"),
        id3.RVA2(desc="track", channel=1, gain=-3, peak=1),
    ]
    for frame in kept + stale:
        file.tags.add(frame)
    file.save(v2_version=version, v23_sep=None)
    before, after = mutagen.File(source).tags, mutagen.File(repair(source)).tags
    for frame in stale:
        del before[frame.HashKey]
    assert (frames_of(after), after.version) == (frames_of(before), before.version)


@pytest.mark.parametrize("version, flags", [(2, 0), (3, 0x80), (3, 0x40)])
def test_replaygain_leaves_the_rarer_forms_of_id3(version: int, flags: int) -> None:
    def frame(name: bytes, body: bytes) -> bytes:
        size = len(body).to_bytes(4, "big")
        return name[:3] + size[1:] + body if version == 2 else name + size + b"\0\0" + body

    body = frame(b"TT2 " if version == 2 else b"TIT2", b"\0\xff\xe9")
    body += frame(b"TXXX", b"\0replaygain_track_gain\0-3 dB")
    if flags:
        body = body.replace(b"\xff", b"\xff\0") if flags == 0x80 else b"\0\0\0\6" + bytes(6) + body
    header = b"ID3" + bytes([version, 0, flags, 0, 0, 0, len(body)])
    path = Path(make("lame mp3", overdriven()))
    path.write_bytes(header + body + path.read_bytes())
    assert {key: str(text) for key, text in id3.ID3(repair("in.mp3")).items()} == {"TIT2": "ÿé"}


def test_the_tags_behind_an_mp3_stay() -> None:
    path = Path(make("lame mp3", overdriven()))
    ape = apev2.APEv2()
    ape.update({"Artist": ["One", "Two"], "Notes": b"\0\1", "MP3GAIN_UNDO": "+003,+003,N"})
    ape.save(path)
    tail = b"LYRICSBEGINLYR00002la000021LYRICS200" + b"TAGTake".ljust(128, b"\0")
    path.write_bytes(path.read_bytes() + tail)
    assert Path(repair("in.mp3")).read_bytes().endswith(tail)
    del ape["MP3GAIN_UNDO"]
    assert dict(apev2.APEv2("out.mp3")) == dict(ape)


@pytest.mark.parametrize("has_gain", [False, True])
@pytest.mark.parametrize(
    "recipe",
    ["flac flac", "ffmpeg flac", "flac oga --ogg", "oggenc ogg", "sox ogg", "opusenc opus"],
)
def test_vorbis_comments_stay(recipe: str, has_gain: bool) -> None:
    file = mutagen.File(source := make(recipe, overdriven()))
    file.update(comment="Take 2", description="Hall", artist=["One", "Two"], lyrics="la " * 30000)
    kept = file.tags.as_dict()
    if has_gain:
        file.update(replaygain_track_gain=GAIN, R128_TRACK_GAIN="-500")
    file.save()
    after = mutagen.File(repair(source))
    assert type(after) is type(file) and after.tags.as_dict() == kept
    assert has_gain or list(after.tags) == list(file.tags)
    assert snr_db(decode(source)[:2000], decode(after.filename)[:2000]) > 15


def test_flac_blocks_stay_and_the_seek_table_is_made_anew() -> None:
    Path("disc.cue").write_text('FILE "a" WAVE\nTRACK 01 AUDIO\nINDEX 01 0\n')
    samples = overdriven(frames=40000)
    file = flac.FLAC(make("flac flac --cuesheet=disc.cue -S 5x --keep-foreign-metadata", samples))
    for kind, name in ((3, "front.gif"), (4, "back.png")):
        picture = flac.Picture()
        picture.type, picture.mime, picture.data = kind, "image/" + name[-3:], image(name)
        file.add_picture(picture)
    file.metadata_blocks.append(flac.MetadataBlock(b"of a later version"))
    file.metadata_blocks[-1].code = 77
    file.save()
    before, after = flac.FLAC("in.flac"), flac.FLAC(repair("in.flac"))
    for old, new in zip(before.metadata_blocks, after.metadata_blocks, strict=True):
        assert old.code == new.code and (old.code in (0, 3) or old.write() == new.write())
    subprocess.run(["flac", "--silent", "--test", "out.flac"], check=True)
    header_bytes = 4 + sum(4 + len(block.write()) for block in after.metadata_blocks)
    audio = Path("out.flac").read_bytes()[header_bytes:]
    points = after.seektable.seekpoints
    assert len(points) == len(before.seektable.seekpoints) > 3
    for frame, offset, frames in points:
        assert audio.startswith(b"\xff\xf8", offset) and audio[offset + 4] * frames == frame


def test_an_id3_tag_before_flac_stays() -> None:
    tags = id3.ID3()
    tags.add(id3.TIT2(text="Take"))
    tags.save(make("flac flac", overdriven()))
    assert id3.ID3(repair("in.flac"))["TIT2"] == "Take"
    assert len(soundfile.read("out.flac")[0]) == len(overdriven())


def test_what_follows_the_audio_in_a_pipe_is_named() -> None:
    add_chunks(make("sox wav", clean()), CHUNKS)
    with subprocess.Popen(["cat", "in.wav"], stdout=subprocess.PIPE) as cat:
        assert "follows the audio" in warning(succeed("-", "out.wav", stdin=cat.stdout))
