# SPDX-License-Identifier: LGPL-2.1-or-later
"""Channels that are not in WAV order."""

import struct
from pathlib import Path

import numpy as np
import pytest
from audio import clean, decode, ffmpeg, read_wav, write_wav
from boxes import box, change, split
from tool import succeed
from writers import add_chunks, make


def tagged(tag: int, channels: int) -> bytes:
    return struct.pack(">HHII", tag, channels, 0, 0)


def labelled(*labels: int) -> bytes:
    descriptions = b"".join(struct.pack(">I16x", label) for label in labels)
    return struct.pack(">III", 0, 0, len(labels)) + descriptions


# Core Audio's layout, the channel that each of WAV's comes from, and WAV's mask.
LAYOUTS = {
    "C L R": (tagged(114, 3), [1, 2, 0], 0x7),
    "L R Ls Rs C LFE": (tagged(122, 6), [0, 1, 4, 5, 2, 3], 0x60F),
    "L C R Ls Rs LFE": (tagged(123, 6), [0, 2, 1, 5, 3, 4], 0x60F),
    "C L R Ls Rs Rls Rrs": (tagged(143, 7), [1, 2, 0, 5, 6, 3, 4], 0x637),
    "labelled LFE C R L": (labelled(4, 3, 2, 1), [3, 2, 1, 0], 0xF),
}


def write(extension: str, samples, layout: bytes) -> str:
    if extension != "mov":
        name = make(f"libsndfile {extension}", samples)
        add_chunks(name, {b"chan" if extension == "caf" else b"CHAN": layout})
        return name

    def with_layout(entries: bytes) -> bytes:
        ((kind, body),) = split(entries[8:])
        fields = body[: body.index(b"chan") - 4] if b"chan" in body else body
        return entries[:8] + box(kind, fields + box(b"chan", bytes(4) + layout))

    ffmpeg("-i", write_wav("source.wav", samples), "-c:a", "pcm_s16be", "in.mov")
    change("in.mov", "moov/trak/mdia/minf/stbl/stsd", with_layout)
    return "in.mov"


@pytest.mark.parametrize("speakers", LAYOUTS)
@pytest.mark.parametrize("extension", ["aiff", "caf", "mov"])
def test_another_format_gets_wav_order_and_its_own_keeps_it(extension: str, speakers: str) -> None:
    layout, order, mask = LAYOUTS[speakers]
    samples = clean(len(order), 500)
    source = write(extension, samples, layout)
    assert not succeed("-p", "speech", source, "out.wav")["warnings"]
    assert read_wav("out.wav").mask == mask
    assert np.allclose(read_wav("out.wav").samples(), samples[:, order], atol=1e-4)

    succeed("-p", "speech", "--gain=-6.0206", source, target := f"out.{extension}")
    assert Path(target).read_bytes().count(layout) == 1
    assert np.allclose(2 * decode(target, len(order)), samples, atol=1e-4)


def test_apple_lossless_in_caf_gets_the_layout_of_its_decoded_order() -> None:
    samples = clean(6, 5000)
    ffmpeg("-i", write_wav("source.wav", samples, mask=0x3F), "-c:a", "alac", "in.caf")
    content = bytearray(Path("in.caf").read_bytes())
    content[content.index(b"chan") + 12:content.index(b"chan") + 24] = tagged(124, 6)
    Path("in.caf").write_bytes(content)
    succeed("-p", "speech", "--float", "in.caf", "out.caf")
    succeed("-p", "speech", "out.caf", "out.wav")
    assert np.array_equal(read_wav("out.wav").samples(), samples)
