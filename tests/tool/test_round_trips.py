# SPDX-License-Identifier: LGPL-2.1-or-later
"""Every format goes through the tool, clean and clipped, and another program reads the result."""

from dataclasses import dataclass

import numpy as np
import pytest
import soundfile
from audio import FRAMES, RATE, clean, convert, decode, overdriven, probe, snr_db, write_wav
from tool import succeed

# Loud enough to clip in the first channel only.
TRUTH = np.hstack([overdriven(), clean(2)[:, 1:]])
TAGS = {"title": "Café", "artist": "Trio", "album": "Live"}
TAG_OPTIONS = [word for key, text in TAGS.items() for word in ("-metadata", f"{key}={text}")]


@dataclass
class Written:
    """An input that libsndfile writes, and the depth that its output must have."""

    extension: str
    container: str
    subtype: str
    depth: str
    endian: str = "FILE"
    channels: int = 2
    rate: int = RATE


WRITTEN = [
    Written("wav", "WAV", "PCM_24", "PCM_24", rate=384000),
    Written("wav", "WAV", "PCM_16", "PCM_16", "BIG"),
    Written("wav", "WAV", "PCM_24", "PCM_24", "BIG"),
    Written("wav", "WAV", "FLOAT", "FLOAT", "BIG"),
    Written("wav", "RF64", "PCM_32", "PCM_32"),
    Written("wav", "WAV", "ALAW", "PCM_16"),
    Written("wav", "WAV", "GSM610", "PCM_16", channels=1, rate=8000),
    Written("wav", "WAV", "MS_ADPCM", "PCM_16"),
    Written("w64", "W64", "PCM_U8", "PCM_U8", channels=1),
    Written("w64", "W64", "PCM_24", "PCM_24", channels=1),
    Written("w64", "W64", "FLOAT", "FLOAT"),
    Written("w64", "W64", "DOUBLE", "DOUBLE"),
    Written("aiff", "AIFF", "PCM_S8", "PCM_S8"),
    Written("aiff", "AIFF", "PCM_24", "PCM_24"),
    Written("aifc", "AIFF", "PCM_24", "PCM_24", "LITTLE"),
    Written("aifc", "AIFF", "PCM_32", "PCM_32", "LITTLE"),
    Written("aifc", "AIFF", "DOUBLE", "DOUBLE"),
    Written("aifc", "AIFF", "IMA_ADPCM", "PCM_16"),
    Written("aifc", "AIFF", "GSM610", "PCM_16", channels=1),
    Written("caf", "CAF", "PCM_16", "PCM_16", "LITTLE"),
    Written("caf", "CAF", "PCM_24", "PCM_24"),
    Written("caf", "CAF", "FLOAT", "FLOAT"),
    Written("caf", "CAF", "ALAC_24", "PCM_24"),
    Written("flac", "FLAC", "PCM_24", "PCM_24", rate=384000),
]


def read(name: str):
    with soundfile.SoundFile(name) as file:
        return file.read(file.frames, always_2d=True)


@pytest.mark.parametrize("case", WRITTEN, ids=lambda c: f"{c.container}-{c.subtype}-{c.endian}")
def test_files_of_libsndfile(case: Written) -> None:
    def through_the_tool(samples, *flags: str):
        source, target = f"in.{case.extension}", f"out.{case.extension}"
        part = np.clip(samples[:, : case.channels], -0.9, 0.9)
        soundfile.write(source, part, case.rate, case.subtype, case.endian, case.container)
        report = succeed("--force", "--preset=speech", *flags, source, target)
        assert not report["warnings"]
        info = soundfile.info(target)
        depth = case.subtype if report["copied"] else case.depth
        assert (info.subtype, info.samplerate) == (depth, case.rate)
        return report, read(source), read(target)

    noise = np.random.default_rng(1).normal(0, 0.01, (FRAMES, 2))
    _, before, after = through_the_tool(clean(2) + noise)
    assert np.array_equal(before, after)
    # That was a copy. Another format shows what the tool decodes.
    other = "other.caf" if case.extension == "wav" else "other.wav"
    succeed(f"in.{case.extension}", other)
    after = read(other)
    # The two decoders of Microsoft's ADPCM round differently.
    is_exact = case.subtype != "MS_ADPCM"
    assert np.array_equal(before, after) if is_exact else snr_db(before, after) > 50

    report, before, after = through_the_tool(TRUTH, "--threshold=0.85", "--normalize")
    truth = TRUTH[:, : case.channels]
    restored = after[:FRAMES] / 10 ** (report["gain_db"] / 20)
    assert before.shape == after.shape and report["samples_repaired"] > 0
    assert case.subtype == "GSM610" or snr_db(truth, restored) > snr_db(truth, before[:FRAMES]) + 2


@pytest.mark.parametrize(
    "extension, options, codec, bits",
    [
        ("wav", "-c:a pcm_s24le", "pcm_s24le", 24),
        ("aiff", "-c:a pcm_s24be -write_id3v2 1", "pcm_s24be", 24),
        ("caf", "-c:a pcm_s24be", "pcm_s24be", 24),
        ("flac", "-sample_fmt s32", "flac", 24),
        ("oga", "-c:a flac", "flac", 16),
        ("m4a", "-c:a alac -sample_fmt s32p", "alac", 24),
        ("mov", "-c:a pcm_s24be", "pcm_s24be", 24),
        ("mka", "-c:a flac", "flac", 16),
        ("m4a", "-c:a aac -b:a 256k", "aac", None),
        ("mp3", "-b:a 256k", "mp3", None),
        ("opus", "-b:a 256k", "opus", None),
        ("ogg", "-c:a libvorbis -q:a 8", "vorbis", None),
        ("webm", "-c:a libopus -b:a 256k", "opus", None),
    ],
)
def test_files_of_ffmpeg(extension: str, options: str, codec: str, bits: int | None) -> None:
    def through_the_tool(samples, *flags: str):
        encoding = ["-y", *TAG_OPTIONS, *options.split()]
        source = convert(samples, f"in.{extension}", *encoding, rate=48000)
        report = succeed("-f", "-p", "speech", "--format=same", "-d", "out", *flags, source)
        assert (report["frames"], report["warnings"]) == (FRAMES, [])
        stream = probe(f"out/{source}")
        assert (stream["codec_name"], stream["sample_rate"]) == (codec, "48000")
        assert bits is None or int(stream["bits_per_raw_sample"]) == bits
        assert {key: stream["tags"].get(key) for key in TAGS} == TAGS
        # libsndfile wherever it can, since FFmpeg would share any fault of the tool's.
        is_ffmpegs = extension in ("oga", "m4a", "mov", "mka", "webm")
        output = decode(f"out/{source}", 2) if is_ffmpegs else read(f"out/{source}")
        assert len(output) == FRAMES or codec == "aac"  # FFmpeg 5.1 leaves its padding on.
        return output[:FRAMES] / 10 ** (report["gain_db"] / 20)

    output = through_the_tool(clean(2))
    assert np.array_equal(output, clean(2)) if bits else snr_db(clean(2), output) > 20

    clipped = np.clip(TRUTH, -0.9, 0.9)
    output = through_the_tool(clipped, "--threshold=0.85", "--normalize")
    assert snr_db(TRUTH, output) > snr_db(TRUTH, clipped) + 2


@pytest.mark.parametrize("extension", ["w64", "aiff", "caf", "flac", "mov", "mka"])
@pytest.mark.parametrize("channels, mask, layout", [(4, 0x107, "4.0"), (6, 0x60F, "5.1(side)")])
def test_layouts_survive(extension: str, channels: int, mask: int, layout: str) -> None:
    samples = clean(channels, 500)
    assert not succeed(write_wav("in.wav", samples, mask=mask), f"out.{extension}")["warnings"]
    assert not succeed(f"out.{extension}", "back.wav")["warnings"]
    for name in (f"out.{extension}", "back.wav"):
        assert probe(name)["channel_layout"] == layout
    assert np.array_equal(decode(f"out.{extension}", channels), samples)
    assert np.array_equal(read("back.wav"), samples)


def test_w64_keeps_tags_and_an_odd_length() -> None:
    succeed(convert(clean(), "in.flac", *TAG_OPTIONS), "out.w64")
    succeed("out.w64", "back.flac")
    assert {key: probe("back.flac")["tags"].get(key) for key in TAGS} == TAGS
    assert np.array_equal(decode("out.w64"), clean()) and np.array_equal(read("out.w64"), clean())
