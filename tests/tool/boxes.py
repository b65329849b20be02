# SPDX-License-Identifier: LGPL-2.1-or-later
"""MP4 and MOV files, taken apart and put together."""

import struct
from collections.abc import Callable
from pathlib import Path


def box(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", 8 + len(body)) + kind + body


def split(content: bytes) -> list[tuple[bytes, bytes]]:
    """Insists that the sizes add up."""
    boxes = []
    while content:
        size, kind = struct.unpack_from(">I4s", content)
        start, size = (16, struct.unpack_from(">Q", content, 8)[0]) if size == 1 else (8, size)
        assert start <= size <= len(content)
        boxes.append((kind, content[start:size]))
        content = content[size:]
    return boxes


def bodies(name: str, path: str) -> list[bytes]:
    """Of every box at a path such as moov/trak/edts."""
    found = [Path(name).read_bytes()]
    for step in path.encode("latin-1").split(b"/"):
        found = [body for parent in found for kind, body in split(parent) if kind == step]
    return found


def change(name: str, path: str, edit: Callable[[bytes], bytes]) -> None:
    """Edits the body of every box at `path`. The index must come after the media."""

    def changed(content: bytes, steps: list[bytes]) -> bytes:
        if not steps:
            return edit(content)
        return b"".join(
            box(kind, changed(body, steps[1:]) if kind == steps[0] else body)
            for kind, body in split(content)
        )

    Path(name).write_bytes(changed(Path(name).read_bytes(), path.encode().split(b"/")))


def set_edits(name: str, stretches: list[tuple[float, float]]) -> None:
    """Makes every track show these stretches, as start and length in seconds."""
    (movie_hz,) = struct.unpack_from(">I", bodies(name, "moov/mvhd")[0], 12)

    def edited(track: bytes) -> bytes:
        (media_hz,) = struct.unpack_from(">I", track, track.index(b"mdhd") + 16)
        (priming,) = struct.unpack_from(">I", track, track.index(b"elst") + 16)
        entries = b"".join(
            struct.pack(">III", round(length * movie_hz), priming + round(at * media_hz), 1 << 16)
            for at, length in stretches
        )
        edits = box(b"elst", struct.pack(">Q", len(stretches)) + entries)
        return b"".join(box(kind, edits if kind == b"edts" else old) for kind, old in split(track))

    change(name, "moov/trak", edited)
