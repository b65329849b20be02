# SPDX-License-Identifier: LGPL-2.1-or-later
"""WAV files as recorders and editors leave them."""

import struct
from pathlib import Path

import numpy as np
import pytest
from audio import FRAMES, GUID_TAIL, chunk, clean, encode, format_chunk, read_wav, riff, write_wav
from tool import succeed, warning

DATA = encode(clean())
INFO = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Take 1\0"))


def repair(content: bytes) -> list[str]:
    """A gain too small to move a sample keeps the file from just being copied."""
    Path("in.wav").write_bytes(content)
    return list(succeed("--gain=-1e-20", "in.wav", "out.wav")["warnings"])


@pytest.mark.parametrize("mask", [None, 0x4])
@pytest.mark.parametrize("bits, coding", [(8, 1), (16, 1), (24, 1), (32, 1), (32, 3), (64, 3)])
def test_clean_audio_keeps_its_depth_and_bytes(bits: int, coding: int, mask: int | None) -> None:
    samples = clean() + np.random.default_rng(1).normal(0, 0.02, (FRAMES, 1))
    samples[-1] = 1e-40  # Denormal in single precision.
    data = encode(samples, bits, coding == 3)
    assert not repair(riff(format_chunk(bits=bits, coding=coding, mask=mask), chunk(b"data", data)))
    output = read_wav("out.wav")
    assert (output.bits, output.is_float) == (bits, coding == 3)
    assert output.chunks[b"data"] == data


@pytest.mark.parametrize("channels, mask", [(6, 0x3F), (6, 0x60F), (2, 0x30), (4, 0), (64, 0)])
def test_channel_layout_is_kept(channels: int, mask: int) -> None:
    samples = clean(channels, 500)
    succeed("--preset=speech", write_wav("in.wav", samples, mask=mask), "out.wav")
    assert read_wav("out.wav").mask == mask
    assert np.array_equal(read_wav("out.wav").samples(), samples)


@pytest.mark.parametrize("through", ["middle.wav", "middle.w64"])
def test_ambisonics_stay_marked(through: str) -> None:
    b_format = bytes.fromhex("00002107d3118644c8c1ca000000")
    header = format_chunk(4, mask=0).replace(GUID_TAIL, b_format)
    Path("in.wav").write_bytes(riff(header, chunk(b"data", encode(clean(4, 500)))))
    succeed("in.wav", through)
    succeed(through, "out.wav")
    assert read_wav("out.wav").chunks[b"fmt "] == header[8:]
    assert "Ambisonic" in warning(succeed("in.wav", "out.flac"))


def test_24_bits_in_a_32_bit_word_are_not_taken_for_floats() -> None:
    header = bytearray(format_chunk(bits=32, mask=0x4))
    header[26] = 24
    data = encode(clean(), 32)
    assert not repair(riff(bytes(header), chunk(b"data", data)))
    assert read_wav("out.wav").chunks[b"data"] == data


def test_broadcast_metadata_is_kept_byte_for_byte() -> None:
    bext = b"Scene 4".ljust(338, b"\0") + struct.pack("<Q", 123456789).ljust(265, b"\0")
    before = chunk(b"bext", bext) + format_chunk() + chunk(b"levl", b"stale peaks")
    assert not repair(riff(before, chunk(b"data", DATA), chunk(b"iXML", b"<BWFXML/>"), INFO))
    chunks = read_wav("out.wav").chunks
    assert (chunks[b"bext"], chunks[b"iXML"], chunks[b"LIST"]) == (bext, b"<BWFXML/>", INFO[8:])
    assert b"levl" not in chunks
    assert chunks[b"data"] == DATA


def test_rf64_metadata_is_not_taken_for_audio() -> None:
    rest = format_chunk() + chunk(b"data", DATA, 0xFFFFFFFF) + INFO
    ds64 = chunk(b"ds64", struct.pack("<QQQI", 40 + len(rest), len(DATA), FRAMES, 0))
    assert not repair(b"RF64\xff\xff\xff\xffWAVE" + ds64 + rest)
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()
    assert succeed("--analyze", "in.wav")["frames"] == FRAMES


@pytest.mark.parametrize(
    "riff_size, data_size",
    [(0, 0), (36, 0), (0xFFFFFFFF, 0xFFFFFFFF), (0x7FFF0024, 0x7FFF0000), (4036, 4000)],
)
def test_unfinished_header_gives_all_the_audio(riff_size: int, data_size: int) -> None:
    (text,) = repair(riff(format_chunk(), chunk(b"data", DATA, data_size), size=riff_size))
    assert "unfinished" in text
    assert read_wav("out.wav").chunks[b"data"] == DATA


@pytest.mark.parametrize("tail", [b"\0" * 300, b"TAG" + b"x" * 125], ids=len)
def test_what_follows_a_finished_file_is_not_audio(tail: bytes) -> None:
    assert not repair(riff(format_chunk(), chunk(b"data", DATA)) + tail)
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()
    assert succeed("--analyze", "in.wav")["frames"] == FRAMES


def test_a_forgotten_pad_byte_loses_no_metadata() -> None:
    data = encode(clean(), 24)
    assert not repair(riff(format_chunk(bits=24), chunk(b"data", data)[:-1], INFO)[:-1])
    chunks = read_wav("out.wav").chunks
    assert (chunks[b"data"], chunks[b"LIST"]) == (data, INFO[8:])


def test_a_cut_inside_a_frame_gives_every_whole_frame() -> None:
    Path("in.wav").write_bytes(Path(write_wav("whole.wav", clean(2))).read_bytes()[:-1001])
    assert "cut short" in warning(succeed("in.wav", "out.wav"))
    assert np.array_equal(read_wav("out.wav").samples(), clean(2)[:-251])
