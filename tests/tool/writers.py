# SPDX-License-Identifier: LGPL-2.1-or-later
"""Inputs from programs that share no code with the library that the tool reads them with."""

import struct
import subprocess
from pathlib import Path

import soundfile
from audio import Samples, ffmpeg, write_wav

RATE = 48000
# Each reads source.wav and writes `name`.
COMMANDS = {
    "ffmpeg": "ffmpeg -nostdin -v error -i source.wav {options} {name}",
    "sox": "sox -D source.wav {options} {name}",
    "flac": "flac --silent {options} -o {name} source.wav",
    "lame": "lame --quiet {options} source.wav {name}",
    "oggenc": "oggenc --quiet {options} -o {name} source.wav",
    "opusenc": "opusenc --quiet {options} source.wav {name}",
}


def make(recipe: str, samples: Samples) -> str:
    """A recipe is a program, an extension and options, as in "sox aiff -b 24"."""
    program, extension, *options = recipe.split()
    name = f"in.{extension}"
    if program == "libsndfile":
        soundfile.write(name, samples.clip(-1, 32767 / 32768), RATE, *options)
        return name
    write_wav("source.wav", samples, RATE)
    command = COMMANDS[program].format(options=" ".join(options), name=name)
    subprocess.run(command.split(), check=True, capture_output=True)
    return name


def image(name: str, colour: str = "red") -> bytes:
    ffmpeg("-f", "lavfi", "-i", f"color={colour}:size=32x32", "-frames:v", "1", name)
    return Path(name).read_bytes()


def add_chunks(name: str, chunks: dict[bytes, bytes]) -> list[bytes]:
    """Appends them to a WAV, W64, AIFF or CAF file, and returns each as it stands there."""
    content = Path(name).read_bytes()
    kind = content[:4]
    alignment = {b"riff": 8, b"caff": 1}.get(kind, 2)
    added = []
    for key, body in chunks.items():
        if kind == b"riff":
            added.append(key + content[28:40] + struct.pack("<Q", 24 + len(body)) + body)
        else:
            size = {b"RIFF": "<I", b"FORM": ">I", b"caff": ">Q"}[kind]
            added.append(key + struct.pack(size, len(body)) + body)
    whole = bytearray()
    for part in (content, *added):
        whole += part + bytes(-len(part) % alignment)
    if kind == b"riff":
        struct.pack_into("<Q", whole, 16, len(whole))
    elif kind != b"caff":
        struct.pack_into("<I" if kind == b"RIFF" else ">I", whole, 4, len(whole) - 8)
    Path(name).write_bytes(whole)
    return added


def write_verbatim_flac(name: str, codes, bits: int, blocks: list[int]) -> None:
    """Mono. Blocks that vary are numbered by sample and not marked so, as before 2007."""

    def checksum(data: bytes, polynomial: int, width: int) -> bytes:
        remainder = 0
        for bit in "".join(f"{byte:08b}" for byte in data):
            carry = remainder >> (width - 1) ^ int(bit)
            remainder = (remainder << 1) % (1 << width) ^ carry * polynomial
        return remainder.to_bytes(width // 8, "big")

    fields = RATE << 44 | (bits - 1) << 36 | sum(blocks)
    content = b"fLaC\x80\0\0\x22" + struct.pack(">HH6xQ16x", min(blocks), max(blocks), fields)
    for index, size in enumerate(blocks):
        first = sum(blocks[:index])
        number = chr(index if len(set(blocks)) == 1 else first).encode()
        header = b"\xff\xf8\x70\x00" + number + struct.pack(">H", size - 1)
        samples = codes[first:][:size].astype(f">i{bits // 8}").tobytes()
        frame = header + checksum(header, 7, 8) + b"\2" + samples
        content += frame + checksum(frame, 0x8005, 16)
    Path(name).write_bytes(content)
