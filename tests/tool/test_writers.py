# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each format is read right, and left alone if it is clean, whichever program wrote it."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from audio import FRAMES, chunk, clean, decode, encode, format_chunk, read_wav, riff, snr_db
from tool import BAD_INPUT, fail, succeed, warning
from writers import RATE, make, write_verbatim_flac

LOSSLESS = [
    "ffmpeg w64 -c:a pcm_f32le",
    "ffmpeg w64 -c:a pcm_f64le",
    "ffmpeg w64 -c:a pcm_s24le",
    "ffmpeg wav -c:a pcm_s32le -rf64 always",
    "ffmpeg aiff -c:a pcm_f64be",
    "ffmpeg caf -c:a pcm_f32le",
    "ffmpeg caf -c:a alac",
    "ffmpeg flac",
    "sox wav -b 24",
    "sox w64 -e float",
    "sox aiff -b 24",
    "sox aifc -e float",
    "sox caf -b 32",
    "sox flac",
    "libsndfile wav FLOAT",
    "libsndfile aiff PCM_24 LITTLE",
    "libsndfile caf DOUBLE LITTLE",
    "libsndfile caf ALAC_16",
    "flac flac",
    "flac oga --ogg",
]
LOSSY = [
    "lame mp3 -V2",
    "lame mp3 -b 256 -p",
    "ffmpeg mp3 -b:a 256k",
    "oggenc ogg -q 8",
    "sox ogg -C 8",
    "opusenc opus --bitrate 256",
    "ffmpeg m4a -b:a 256k",
]
# The tool does not write these.
FOREIGN = ["sox wav -B -b 24", "sox wav -B -b 32", "sox wav -B -e float", "sox au -b 24"]
SAMPLES = clean(2, 8000, RATE)


@pytest.mark.parametrize("recipe", LOSSLESS + FOREIGN + LOSSY)
def test_the_samples_are_read_right(recipe: str) -> None:
    assert not succeed("-p", "speech", "--float", make(recipe, SAMPLES), "out.wav")["warnings"]
    output = soundfile.read("out.wav")[0]
    assert snr_db(SAMPLES, output) > 20 if recipe in LOSSY else np.array_equal(output, SAMPLES)


@pytest.mark.parametrize("recipe", LOSSLESS + LOSSY + ["sox wav -e u-law", "sox wav -e ms-adpcm"])
def test_a_clean_file_is_copied_and_a_changed_one_is_whole(recipe: str) -> None:
    source = make(recipe, SAMPLES)
    target = source.replace("in", "out")
    report = succeed("-p", "speech", source, target)
    assert report["copied"] and not report["warnings"]
    assert Path(target).read_bytes() == Path(source).read_bytes()
    report = succeed("-p", "speech", "--force", "--gain=-6.0206", source, target)
    assert not report["copied"] and not report["warnings"]
    # FFmpeg misreads little-endian AIFC and short Vorbis, and libsndfile FFmpeg's float W64.
    is_libsndfiles = recipe.endswith("LITTLE") or target == "out.ogg"
    output = soundfile.read(target)[0] if is_libsndfiles else decode(target, 2)
    assert snr_db(SAMPLES, 2 * output[: len(SAMPLES)]) > (70 if recipe in LOSSLESS else 15)
    assert succeed("-p", "speech", "--analyze", target)["frames"] == report["frames"]


@pytest.mark.parametrize(
    "recipe, flag, target",
    [
        ("sox wav", "--float", "out.wav"),
        ("lame mp3", "--bitrate=64k", "out.mp3"),
        ("oggenc ogg", "--gain=0", "out.opus"),
        ("ffmpeg mp2", "--gain=0", "out.mp3"),
    ],
)
def test_a_clean_file_is_converted_if_that_is_asked_for(recipe, flag, target) -> None:
    assert not succeed(flag, make(recipe, SAMPLES), target)["copied"]


@pytest.mark.parametrize("bits, blocks", [(16, [2048, 1024, 512] * 2), (32, [1024] * 7)])
def test_flac_that_ffmpeg_cannot_decode(bits: int, blocks: list[int]) -> None:
    codes = np.round(clean(1, sum(blocks)) * 0.9 * 2 ** (bits - 1))
    write_verbatim_flac("in.flac", codes, bits, blocks)
    assert not succeed("in.flac", "out.wav")["warnings"]
    assert np.array_equal(read_wav("out.wav").samples() * 2 ** (bits - 1), codes)
    assert not succeed("--gain=-1", "in.flac", "out.flac")["warnings"]
    succeed("out.flac", "back.wav")
    assert read_wav("back.wav").bits == bits


@pytest.mark.parametrize("subtype", ["G721_32", "NMS_ADPCM_32"])
def test_adpcm_that_ffmpeg_misreads(subtype: str) -> None:
    soundfile.write("in.wav", clean(), 8000, subtype)
    assert not succeed("in.wav", "out.flac")["warnings"]
    assert np.array_equal(soundfile.read("out.flac")[0], soundfile.read("in.wav")[0])


def test_samples_narrower_than_their_word_must_be_at_its_top() -> None:
    header = format_chunk(bits=32)[:-2] + struct.pack("<H", 24)
    Path("in.wav").write_bytes(riff(header, chunk(b"data", encode(clean(), 32))))
    succeed("in.wav", "out.aiff")
    assert np.array_equal(decode("out.aiff"), clean())
    Path("in.wav").write_bytes(riff(header, chunk(b"data", encode(clean() * 0.9, 32, True))))
    assert "24 bits" in fail(BAD_INPUT, "in.wav", "2.aiff")


LYRICS = b"LYRICSBEGINLYR00002la000021LYRICS200"
ID3V1 = b"TAGTake".ljust(128, b"\0")


@pytest.mark.parametrize(
    "recipe, tail",
    [
        ("lame mp3", LYRICS + ID3V1),
        ("lame mp3", ID3V1 + ID3V1),
        ("lame mp3", bytes(128)),
        ("flac flac", ID3V1),
        ("ffmpeg wv", ID3V1),
        ("flac flac", b"ripped on a Tuesday" * 40),
        ("oggenc ogg", ID3V1),
        ("sox aiff", b"\xff" * 9000),
        ("sox wav", b"\xff" * 900),
        ("ffmpeg m4a", ID3V1),
    ],
    ids=lambda value: value if isinstance(value, str) else str(len(value)),
)
def test_what_is_appended_is_neither_audio_nor_damage(recipe: str, tail: bytes) -> None:
    path = Path(make(recipe, clean(2, FRAMES, RATE)))
    path.write_bytes(path.read_bytes() + tail)
    report = succeed("--analyze", path.name)
    assert (report["frames"], report["warnings"]) == (FRAMES, [])


@pytest.mark.parametrize("recipe", ["sox wav", "sox aiff", "sox w64"])
def test_a_wrong_size_of_the_whole_file_is_no_damage(recipe: str) -> None:
    path = Path(make(recipe, SAMPLES))
    content = bytearray(path.read_bytes())
    content[18 if "w64" in recipe else 5 if "aiff" in recipe else 6] += 1
    path.write_bytes(content)
    assert not succeed("--analyze", path.name)["warnings"]


def test_a_damaged_lossless_file_is_mended_and_not_copied() -> None:
    path = Path(make("flac flac", clean(2, 40000, RATE)))
    path.write_bytes(path.read_bytes()[:-9000])
    assert "cut short" in warning(succeed("in.flac", "out.flac"))
    assert not succeed("--analyze", "out.flac")["warnings"]


def test_flac_that_lacks_a_whole_frame_is_damaged() -> None:
    write_verbatim_flac("in.flac", np.round(clean(1, 4096) * 32768), 16, [1024] * 4)
    content = Path("in.flac").read_bytes()
    second, third = (content.index(b"\xff\xf8\x70\0" + bytes([number])) for number in (1, 2))
    Path("in.flac").write_bytes(content[:second] + content[third:])
    assert "damaged" in warning(succeed("in.flac", "out.wav"))
    # libFLAC 1.4.2 also blanks the frame after the gap.
    assert np.array_equal(read_wav("out.wav").samples()[3072:], clean(1, 4096)[3072:])
