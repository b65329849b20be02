# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs FFmpeg, gst-launch-1.0 and the like on audio."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from . import EvaluationError
from .audio import Audio

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_on(audio: Audio, *commands: Sequence[str]) -> tuple[Audio, float]:
    """Runs commands that turn the raw file 'in' into 'out'. Also returns their CPU seconds."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").write_bytes(audio.as_raw())
        cpu_seconds = sum(run(command, folder) for command in commands)
        return audio.from_raw((folder / "out").read_bytes()), cpu_seconds


def run(command: Sequence[str], folder: Path) -> float:
    """Returns the CPU seconds."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise EvaluationError(f"cannot run {command[0]}: {error.strerror}") from error
    with process:
        assert process.stdout
        messages = process.stdout.read().decode(errors="replace").strip()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    # GLib only warns of a property out of range, and the run would be measured without it.
    if process.returncode != 0 or "GLib-GObject" in messages:
        raise EvaluationError(f"{command[0]} failed: {messages}")
    return float(usage.ru_utime + usage.ru_stime)


def ffmpeg(*arguments: str) -> list[str]:
    return ["ffmpeg", "-loglevel", "error", "-filter_threads", "1", *arguments]


def raw_format(audio: Audio) -> list[str]:
    return ["-f", "f32le", "-ar", str(audio.rate_hz), "-ac", str(audio.channels)]


def ffmpeg_filter(audio: Audio, graph: str) -> list[str]:
    return ffmpeg(*raw_format(audio), "-i", "in", "-af", graph, *raw_format(audio), "out")


def element_pipeline(audio: Audio, settings: Sequence[str]) -> list[str]:
    return [
        *"gst-launch-1.0 --quiet filesrc location=in blocksize=16384 !".split(),
        *"rawaudioparse pcm-format=f32le".split(),
        f"sample-rate={audio.rate_hz}",
        f"num-channels={audio.channels}",
        *["!", "fsedeclip", *settings, "!"],
        *"audio/x-raw,format=F32LE ! filesink location=out".split(),
    ]


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], jobs: int) -> list[Result]:
    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(work, items))
