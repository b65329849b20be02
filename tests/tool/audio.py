# SPDX-License-Identifier: LGPL-2.1-or-later
"""Test audio. WAV is made and read here byte by byte, and other formats by FFmpeg."""

import json
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]  # One row for each frame.

RATE = 16000
FRAMES = 8001  # Odd, so that 8 and 24-bit mono need a pad byte.
GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")


def clean(channels: int = 1, frames: int = FRAMES, rate: int = RATE) -> Samples:
    """Two tones that differ in each channel, well under full scale and on the 16-bit grid."""
    phase = 2 * np.pi * np.outer(np.arange(frames) / rate, 211 + 97 * np.arange(channels))
    samples: Samples = np.round((0.3 * np.sin(phase) + 0.1 * np.sin(2.37 * phase)) * 32768) / 32768
    return samples


def overdriven(bursts: tuple[float, ...] = (0.25,), frames: int = FRAMES) -> Samples:
    """Mono that swells past full scale for some hundredths of a second around each time."""
    time = np.arange(frames)[:, None] / RATE
    swell = sum(np.exp(-(((time - centre) / 0.04) ** 2)) for centre in bursts)
    samples: Samples = clean(1, frames) * (1 + 3 * swell)
    return samples


def snr_db(reference: Samples, other: Samples) -> float:
    return float(10 * np.log10(np.sum(reference**2) / np.sum((reference - other) ** 2)))


def encode(samples: Samples, bits: int = 16, is_float: bool = False) -> bytes:
    """Integers clip at full scale."""
    if is_float:
        return samples.astype(f"<f{bits // 8}").tobytes()
    scale = 2 ** (bits - 1)
    codes = np.clip(np.round(samples * scale), -scale, scale - 1) + (scale if bits == 8 else 0)
    return bytes(codes.astype("<i4").reshape(-1, 1).view(np.uint8)[:, : bits // 8].tobytes())


def chunk(name: bytes, body: bytes, size: int | None = None) -> bytes:
    stated = len(body) if size is None else size
    return name + struct.pack("<I", stated) + body + b"\0" * (len(body) % 2)


def format_chunk(
    channels: int = 1, rate: int = RATE, bits: int = 16, coding: int = 1, mask: int | None = None
) -> bytes:
    frame = channels * bits // 8
    fields = struct.pack("<HIIHH", channels, rate, rate * frame, frame, bits)
    if mask is None:
        return chunk(b"fmt ", struct.pack("<H", coding) + fields)
    extension = struct.pack("<HHIH", 22, bits, mask, coding) + GUID_TAIL
    return chunk(b"fmt ", b"\xfe\xff" + fields + extension)


def riff(*chunks: bytes, size: int | None = None) -> bytes:
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks), size)


def write_wav(name: str, samples: Samples, rate: int = RATE, mask: int | None = None) -> str:
    header = format_chunk(samples.shape[1], rate, mask=mask)
    Path(name).write_bytes(riff(header, chunk(b"data", encode(samples))))
    return name


@dataclass
class Wav:
    chunks: dict[bytes, bytes]
    channels: int
    rate: int
    bits: int
    is_float: bool
    mask: int | None

    def samples(self) -> Samples:
        kind = f"<{'f' if self.is_float else 'i'}{self.bits // 8}"
        values = np.frombuffer(self.chunks[b"data"], kind).astype(np.float64)
        return values.reshape(-1, self.channels) / (1 if self.is_float else 1 << (self.bits - 1))


def read_wav(name: str) -> Wav:
    """Insists that every size and pad byte is right."""
    data = Path(name).read_bytes()
    assert struct.unpack_from("<4sI4s", data) == (b"RIFF", len(data) - 8, b"WAVE")
    chunks = {}
    offset = 12
    while offset < len(data):
        key, size = struct.unpack_from("<4sI", data, offset)
        chunks[key] = data[offset + 8 : offset + 8 + size]
        offset += 8 + size + size % 2
    assert offset == len(data)
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    mask = None
    if coding == 0xFFFE:
        mask, coding = struct.unpack_from("<IH", chunks[b"fmt "], 20)
    return Wav(chunks, channels, rate, bits, coding == 3, mask)


def ffmpeg(*arguments: str) -> bytes:
    command = ["ffmpeg", "-nostdin", "-v", "error", *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def convert(samples: Samples, name: str, *options: str, rate: int = RATE) -> str:
    ffmpeg("-i", write_wav("source.wav", samples, rate), *options, name)
    return name


def decode(name: str, channels: int = 1, *options: str, before: tuple[str, ...] = ()) -> Samples:
    raw = ffmpeg(*before, "-i", name, *options, "-f", "f64le", "-")
    return np.frombuffer(raw, "<f8").reshape(-1, channels)


def describe(name: str, *options: str) -> Any:
    command = ["ffprobe", "-v", "error", "-show_streams", "-show_format", "-of", "json", *options]
    return json.loads(subprocess.run([*command, name], check=True, stdout=subprocess.PIPE).stdout)


def probe(name: str) -> Any:
    """The first stream, with all tags under "tags" and the number of streams under "streams"."""
    found = describe(name)
    stream = found["streams"][0]
    tags = found["format"].get("tags", {}) | stream.get("tags", {})
    lower_case = {key.lower(): value for key, value in tags.items()}
    return stream | {"tags": lower_case, "streams": len(found["streams"])}
