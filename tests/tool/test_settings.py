# SPDX-License-Identifier: LGPL-2.1-or-later
"""Levels in decibels, saved presets and completion."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from audio import clean, overdriven, read_wav, write_wav
from tool import TOOL, USAGE, fail, run, succeed

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("text, decibels", [("-3dB", -3), ("-6 dBFS", -6), ("-1.5db", -1.5)])
def test_a_threshold_in_decibels_catches_the_samples_on_it(text: str, decibels: float) -> None:
    level = 10 ** (decibels / 20)
    samples = read_wav(write_wav("in.wav", np.clip(overdriven(), -level, level))).samples()
    report = succeed("--analyze", "--threshold", text, "in.wav")
    assert report["samples_clipped"] == np.sum(np.abs(samples) == samples.max())
    assert report["positive_levels"] == [pytest.approx(level, abs=1e-4)]


def test_the_cap_takes_decibels_too() -> None:
    report = succeed("--max-peak=+1dB", write_wav("in.wav", overdriven()), "out.wav")
    assert report["restored_peak"] == pytest.approx(10 ** (1 / 20), rel=1e-3)


def test_channels_can_be_repaired_each_alone() -> None:
    left = overdriven()
    flags = ["--float", "--no-limiter", "--preset=speech"]
    succeed(*flags, write_wav("left.wav", left), "alone.wav")
    succeed(*flags, "--no-joint-channels", write_wav("in.wav", left * [1, 0.25]), "out.wav")
    assert np.array_equal(read_wav("out.wav").samples()[:, :1], read_wav("alone.wav").samples())


def save_presets(folder: str, text: str, encoding: str) -> None:
    os.makedirs(folder)
    header = "[_presets_]\nelement-name=GstFseDeclip\nversion=1.22.0\n"
    Path(folder, "GstFseDeclip.prs").write_text(header + text, encoding, newline="\r\n")


def test_a_preset_saved_by_the_released_element_still_loads() -> None:
    saved = os.environ | {"GST_PRESET_PATH": str(ROOT / "tests/element/saved_presets")}
    report = succeed("--preset=mine", write_wav("in.wav", overdriven()), "out.wav", env=saved)
    assert report["gain_db"] == -4.5
    assert np.array_equal(read_wav("out.wav").samples(), read_wav("in.wav").samples())  # Bypassed.


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_users_presets_win_and_flags_override_them(encoding: str) -> None:
    presets = "[restore]\ngain=-2\nlimiter=FALSE\n[odd]\ngain=-2,5\n"
    save_presets("data/gstreamer-1.0/presets", presets, encoding)
    name = write_wav("in.wav", clean())
    assert succeed("--analyze", name)["gain_db"] == -2
    assert succeed("--analyze", "--gain=+1", name)["gain_db"] == 1
    assert "-2,5" in fail(USAGE, "--analyze", "--preset=odd", name)
    assert "odd" in fail(USAGE, "--analyze", "--preset=magic", name)


def test_an_unknown_setting_in_a_preset_is_named() -> None:
    save_presets("data/gstreamer-1.0/presets", "[mine]\ntreshold=0.1\n_meta/comment=Hi\n", "utf-8")
    result = run("--analyze", "--preset=mine", write_wav("in.wav", clean()))
    (line,) = result.stderr.splitlines()
    assert result.returncode == 0 and "treshold" in line


@pytest.mark.parametrize(
    "words, offers",
    [
        ("--no-", "--no-joint-channels --no-limiter"),
        ("--lim", "--limiter-release"),
        ("--preset m", "music"),
        ("--format = f", "flac"),
        ("--method =", "constrained fse"),
        ("in", ""),
    ],
)
def test_bash_completes(words: str, offers: str) -> None:
    script = 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _fsedeclip'
    completion = ROOT / "frontends/cli/completion/fsedeclip.bash"
    command = ["bash", "-c", script + '; echo "${COMPREPLY[@]}"', "-", completion, TOOL]
    assert subprocess.check_output([*command, *words.split()], text=True).strip() == offers


@pytest.mark.skipif(not shutil.which("zsh"), reason="needs zsh")
def test_zsh_completes() -> None:
    script = """
        zmodload zsh/zpty
        zpty shell zsh -f
        zpty -w shell "fpath=(${(q)1} \\$fpath); autoload compinit; compinit -uD"
        zpty -w shell $'fsedeclip() { print "got $* end" }'
        zpty -w shell $'fsedeclip --pre\\tmu\\t'
        zpty -r -m shell shown '*got --* end*'
        print -r -- $shown
    """
    command = ["zsh", "-fc", script, "zsh", ROOT / "frontends/cli/completion"]
    assert b"got --preset=music end" in subprocess.check_output(command, timeout=60)
