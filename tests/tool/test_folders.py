# SPDX-License-Identifier: LGPL-2.1-or-later
"""Folders are mirrored."""

import json
import os
import select
import subprocess
from pathlib import Path

import pytest
from audio import clean, convert, ffmpeg, overdriven, probe, write_wav
from tool import BAD_INPUT, CANNOT_WRITE, TIMEOUT_S, TOOL, run


def files_under(folder: str) -> list[str]:
    paths = Path(folder).rglob("*")
    return sorted(str(path.relative_to(folder)) for path in paths if path.is_file())


@pytest.fixture(autouse=True)
def tree(in_empty_folder: None) -> None:
    os.makedirs("in/day 1/late")
    write_wav("in/a.WAV", overdriven())
    for name in ("day 1/b.aiff", "day 1/late/c.ogg", "day 1/late/d.au"):
        convert(clean(), f"in/{name}")
    ffmpeg("-f", "lavfi", "-i", "color=size=32x32", "-frames:v", "1", "in/silent.mp4")
    Path("in/notes.txt").write_text("Scene 4")
    Path("in/._a.WAV").write_bytes(b"\0\5\x16\7")
    os.symlink("..", "in/day 1/loop")


MIRRORED = ["a.WAV", "day 1/b.aiff", "day 1/late/c.ogg", "day 1/late/d.wav"]


@pytest.mark.parametrize("arguments", ["--output-dir=out in", "in/ out"])
def test_the_tree_and_the_formats_are_kept(arguments: str) -> None:
    result = run(*arguments.split())
    assert (result.returncode, result.stderr) == (0, "")
    assert files_under("out") == MIRRORED
    assert probe("out/day 1/late/c.ogg")["codec_name"] == "vorbis"
    total = "Total: 4 files, 0:02 of audio; 1 clipped, 3 clean, 0 failed; 3 other files skipped"
    assert result.stdout.splitlines()[-1] == total


def test_a_damaged_recording_is_an_error_and_stops_nothing() -> None:
    Path("in/bad.flac").write_text("not audio")
    result = run("--json", "--format=flac", "--output-dir=out", "in")
    assert result.returncode == BAD_INPUT and "in/bad.flac" in result.stderr
    assert files_under("out") == [str(Path(name).with_suffix(".flac")) for name in MIRRORED]
    total = json.loads(result.stdout)["total"]
    assert (total["files_failed"], total["files_skipped"]) == (1, 3)


def test_an_output_folder_inside_the_input_is_not_read() -> None:
    for _ in range(2):
        assert run("--force", "--output-dir=in/out", "in").returncode == 0
    assert files_under("in/out") == MIRRORED


def test_among_several_inputs_a_folder_keeps_its_name() -> None:
    assert run("--output-dir=out", "in/day 1/late/", "in/a.WAV").returncode == 0
    assert files_under("out") == ["a.WAV", "late/c.ogg", "late/d.wav"]


@pytest.mark.parametrize("flags, name", [([], "b.wav"), (["--format=same"], "b.aiff")])
def test_a_named_file_becomes_wav_unless_told_otherwise(flags: list[str], name: str) -> None:
    assert run(*flags, "--output-dir=out", "in/day 1/b.aiff").returncode == 0
    assert files_under("out") == [name]


def test_clean_files_are_copied() -> None:
    assert run("in", "out").returncode == 0
    for name in ("day 1/b.aiff", "day 1/late/c.ogg"):
        assert Path("out", name).read_bytes() == Path("in", name).read_bytes()


def test_an_interrupted_run_can_be_finished() -> None:
    assert run("in", "out").returncode == 0
    os.remove("out/a.WAV")
    Path("out/day 1/b.aiff").write_text("done")
    result = run("--skip-existing", "--json", "in", "out")
    assert (result.returncode, result.stderr, files_under("out")) == (0, "", MIRRORED)
    document = json.loads(result.stdout)
    assert [file["input"] for file in document["files"]] == ["in/a.WAV"]
    assert document["total"]["files_existing"] == 3
    assert Path("out/day 1/b.aiff").read_text() == "done"
    assert json.loads(run("--skip-existing", "--json", "in", "out").stdout)["files"] == []
    assert run("in", "out").returncode == CANNOT_WRITE
    assert run("--skip-existing", "in/a.WAV", "in/a.WAV").returncode == CANNOT_WRITE


def test_json_is_printed_as_files_are_done() -> None:
    # The last input is standard input, which stays open until the first report has come.
    command = [TOOL, "--json", "--analyze", "--jobs=1", "in/a.WAV", "in/day 1/b.aiff", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        is_ready = select.select([process.stdout], [], [], TIMEOUT_S)[0]
        document = json.loads(process.communicate(Path("in/a.WAV").read_bytes())[0])
    assert is_ready and [file["input"] for file in document["files"]] == command[-3:]
