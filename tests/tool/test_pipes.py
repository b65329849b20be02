# SPDX-License-Identifier: LGPL-2.1-or-later
"""Standard input and standard output."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from audio import FRAMES, chunk, clean, convert, decode, encode, ffmpeg, overdriven, write_wav
from tool import BAD_INPUT, CANNOT_WRITE, TIMEOUT_S, TOOL, run, succeed


def pipe(content: bytes, *arguments: str):
    result = run("--json", *arguments, "-", "-", input=content, encoding=None)
    assert result.returncode == 0, result.stderr
    Path("piped.wav").write_bytes(result.stdout)
    return json.loads(result.stderr[result.stderr.index(b"{"):])["files"][0]


@pytest.mark.parametrize("flag", ["--gain=0", "--normalize"])
def test_pipes_give_what_files_give(flag: str) -> None:
    succeed(flag, write_wav("in.wav", overdriven()), "out.wav")
    for content in (Path("in.wav").read_bytes(), ffmpeg("-i", "in.wav", "-f", "wav", "-")):
        assert not pipe(content, flag)["warnings"]
        assert np.array_equal(decode("piped.wav"), decode("out.wav"))


@pytest.mark.parametrize("options", ["in.flac", "in.mp3", "in.wav -c:a pcm_mulaw"])
def test_other_formats_can_be_piped_in(options: str) -> None:
    name = convert(clean(), *options.split())
    report = pipe(Path(name).read_bytes())
    assert (report["frames"], report["warnings"]) == (FRAMES, [])
    assert np.allclose(decode("piped.wav"), decode(name), atol=2**-15)


@pytest.mark.parametrize("codec", ["pcm_s16be", "pcm_mulaw"])
@pytest.mark.parametrize("container", ["aiff", "caf"])
def test_an_open_length_is_no_damage(container: str, codec: str) -> None:
    report = pipe(ffmpeg("-i", write_wav("in.wav", clean(2)), "-c:a", codec, "-f", container, "-"))
    assert (report["frames"], report["warnings"]) == (FRAMES, [])


def test_a_stated_length_is_heeded() -> None:
    content = Path(write_wav("in.wav", clean())).read_bytes()
    assert pipe(content + chunk(b"LIST", b"INFO"))["frames"] == FRAMES
    assert "cut short" in pipe(content[:-1000])["warnings"][0]


def test_a_redirected_or_known_length_gets_a_finished_header() -> None:
    succeed(write_wav("in.wav", clean()), "out.wav")
    assert run("in.wav", "-", encoding=None).stdout == Path("out.wav").read_bytes()
    with open("redirected.wav", "wb") as file:
        command = [TOOL, "--quiet", convert(clean(), "in.flac"), "-"]
        subprocess.run(command, stdout=file, timeout=TIMEOUT_S, check=True)
    assert Path("redirected.wav").read_bytes().endswith(chunk(b"data", encode(clean())))


def test_an_empty_pipe_is_an_error() -> None:
    result = run("-", "out.wav", input="")
    assert (result.returncode, "empty" in result.stderr, os.listdir()) == (BAD_INPUT, True, [])


def test_a_redirection_does_not_reach_the_input() -> None:
    before = Path(write_wav("in.wav", clean())).read_bytes()
    with open("in.wav", "ab") as file:
        status = subprocess.run([TOOL, "in.wav", "-"], stdout=file, timeout=TIMEOUT_S).returncode
    with open("in.wav", "rb") as file:
        assert run("--force", "-", "in.wav", stdin=file).returncode == status == CANNOT_WRITE
    assert Path("in.wav").read_bytes() == before


def test_a_closed_pipe_is_an_error() -> None:
    reader, writer = os.pipe()
    os.close(reader)
    command = [TOOL, write_wav("in.wav", clean()), "-"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=TIMEOUT_S)
    os.close(writer)
    assert (result.returncode, b"Broken pipe" in result.stderr) == (CANNOT_WRITE, True)
