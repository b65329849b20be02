# SPDX-License-Identifier: LGPL-2.1-or-later
"""Nothing is lost or left behind, whatever the files are called."""

import json
import os
import resource
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from audio import clean, convert, decode, overdriven, read_wav, write_wav
from tool import BAD_INPUT, CANNOT_WRITE, TIMEOUT_S, TOOL, fail, run, succeed, warning


@pytest.mark.parametrize("alias", ["in.wav", "./in.wav", "soft.wav", "hard.wav"])
def test_the_input_is_never_overwritten(alias: str) -> None:
    before = Path(write_wav("in.wav", overdriven())).read_bytes()
    os.symlink("in.wav", "soft.wav")
    os.link("in.wav", "hard.wav")
    assert "is an input" in fail(CANNOT_WRITE, "--force", "in.wav", alias)
    assert "is an input" in fail(CANNOT_WRITE, "--force", "--output-dir=.", alias)
    assert Path("in.wav").read_bytes() == before


def test_the_plot_does_not_overwrite_the_input() -> None:
    name = write_wav("in.png", clean())
    assert "is an input" in fail(CANNOT_WRITE, "--force", "--analyze", "--plot", name, name)


def test_other_files_are_overwritten_only_by_force() -> None:
    name = write_wav("in.wav", clean())
    for existing in (Path("out.wav"), Path("plot.png")):
        existing.write_text("precious")
        existing.chmod(0o600)
    assert "--force" in fail(CANNOT_WRITE, name, "out.wav")
    assert "--force" in fail(CANNOT_WRITE, name, "new.wav", "--plot=plot.png")
    fail(BAD_INPUT, "--force", "plot.png", "out.wav")
    assert Path("out.wav").read_text() == Path("plot.png").read_text() == "precious"
    succeed("--force", name, "out.wav")
    assert np.array_equal(read_wav("out.wav").samples(), clean())
    assert Path("out.wav").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("given, wanted", [(0o600, 0o600), (0o640, 0o640), (0o555, 0o644)])
def test_an_output_is_as_private_as_its_input(given: int, wanted: int) -> None:
    os.chmod(write_wav("in.wav", overdriven()), given)
    succeed("--plot=plot.svg", "in.wav", "out.flac", umask=0o022)
    assert [os.stat(name).st_mode & 0o777 for name in ("out.flac", "plot.svg")] == [wanted] * 2


@pytest.mark.parametrize(
    "name", ["out.wav", "out.flac", "out.opus", "out.mp3", "out.m4a", "out.aiff", "out.mkv"]
)
def test_a_full_disk_leaves_nothing(name: str) -> None:
    source = convert(clean(), "in.flac", "-metadata", "lyrics=" + "la " * 3000)
    succeed(source, name)

    # The disk fills at the very last byte, when the stream has already ended.
    def limit_file_size(size: int = os.path.getsize(name) - 1) -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    assert "too large" in fail(CANNOT_WRITE, source, "2" + name, preexec_fn=limit_file_size)


def test_a_full_disk_while_spooling_leaves_nothing() -> None:
    def limit_file_size() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    arguments = ["--normalize", write_wav("in.wav", clean()), "out.wav"]
    assert "too large" in fail(CANNOT_WRITE, *arguments, preexec_fn=limit_file_size)


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile other.mp3\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.mp3\n#EXT-X-ENDLIST\n",
        "other.mp3\n",
    ],
)
def test_a_playlist_opens_nothing(playlist: str) -> None:
    convert(clean(), "other.mp3")
    Path("list.m3u8").write_text(playlist)
    assert "no audio" in fail(BAD_INPUT, "list.m3u8", "out.wav")


@pytest.mark.parametrize("name", ["concat:a.mp3|a.mp3", "file:a.mp3", "pipe:0"])
def test_a_name_is_never_a_protocol(name: str) -> None:
    convert(clean(), "a.mp3")
    assert "No such file" in fail(BAD_INPUT, name, "out.wav")
    os.rename(convert(clean(1, 100), "b.flac"), name)
    assert succeed(name, "file:out.flac")["frames"] == 100
    assert os.path.exists("file:out.flac")


@pytest.mark.parametrize("name, options", [("in.flac", []), ("in.m4a", ["-c:a", "aac"])])
def test_damage_is_reported_and_the_rest_keeps_its_place(name: str, options: list[str]) -> None:
    samples = clean(1, 64000) + np.random.default_rng(1).normal(0, 0.02, (64000, 1))
    whole = decode(convert(samples, name, *options))[:64000]
    content = bytearray(Path(name).read_bytes())
    content[len(content) // 2 : len(content) // 2 + 1500] = b"\xaa" * 1500
    Path(name).write_bytes(content)
    assert "damaged" in warning(succeed("--threshold=100", "--float", name, "out.wav"))
    assert np.allclose(read_wav("out.wav").samples()[-8000:], whole[-8000:], atol=0.05)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing(number: int) -> None:
    name = write_wav("in.wav", clean(2, 500_000))
    slow = ["--method=fse", "--threshold=0.2", "--threads=1"]
    with subprocess.Popen([TOOL, *slow, "--plot=plot.png", name, "out.wav"]) as process:
        deadline = time.monotonic() + TIMEOUT_S
        while len(os.listdir()) < 3 and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.01)
        unfinished = os.listdir()
        process.send_signal(number)
    assert len(unfinished) == 3 and "out.wav" not in unfinished
    assert process.returncode == -number
    assert os.listdir() == [name]


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_odd_names_stay_text(locale: str) -> None:
    stem = "-a \"b\" 'c' ! #1 %s%20 $(d) <e>&é\\"
    os.rename(convert(overdriven(), "in.flac"), f"{stem}.FLAC")
    arguments = ["--plot", f"./{stem}.SVG", "--", f"{stem}.FLAC", f"{stem}.Wav"]
    report = succeed(*arguments, env=os.environ | {"LC_ALL": locale})
    assert (report["input"], report["output"]) == (f"{stem}.FLAC", f"{stem}.Wav")
    assert ElementTree.parse(f"{stem}.SVG").findtext("{*}title") == f"{stem}.FLAC"
    assert len(read_wav(f"{stem}.Wav").samples()) == report["frames"]


def test_names_that_are_not_text_still_work() -> None:
    name = os.fsdecode(b"caf\xe9\n\x1f.flac")
    os.rename(convert(clean(), "in.flac"), name)
    report = succeed("--plot=plot.svg", "--output-dir=out", name)
    assert report["input"] == "caf\ufffd\n\x1f.flac"
    assert os.listdir("out") == [name]
    assert ElementTree.parse("plot.svg").findtext("{*}title") == "caf\ufffd\ufffd\ufffd.flac"
    assert "exists" in fail(CANNOT_WRITE, "--output-dir=out", name)


def test_one_bad_file_does_not_stop_a_batch() -> None:
    Path("bad.wav").write_text("not audio")
    names = [write_wav("a.WAV", overdriven()), "bad.wav", convert(clean(), "b.aiff")]
    result = run("--json", "--jobs=2", "--output-dir=new/out", *names)
    assert result.returncode == BAD_INPUT
    assert len(result.stderr.splitlines()) == 1
    outputs = [file["output"] for file in json.loads(result.stdout)["files"]]
    assert outputs == ["new/out/a.WAV", None, "new/out/b.wav"]
    assert sorted(os.listdir("new/out")) == ["a.WAV", "b.wav"]
    succeed("a.WAV", "alone.wav")
    assert Path("alone.wav").read_bytes() == Path("new/out/a.WAV").read_bytes()


def test_two_inputs_never_share_an_output() -> None:
    names = [write_wav("take.wav", clean()), convert(clean(2), "take.flac")]
    result = run("--force", "--output-dir=out", "--format=wav", *names)
    assert result.returncode == CANNOT_WRITE
    assert "already the output of take.wav" in result.stderr
    assert read_wav("out/take.wav").channels == 1
