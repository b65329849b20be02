# SPDX-License-Identifier: LGPL-2.1-or-later
"""The repair, its headroom, and what the tool reports about it."""

import os
import pty
import re
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from audio import FRAMES, RATE, clean, ffmpeg, overdriven, read_wav, snr_db, write_wav
from tool import TIMEOUT_S, TOOL, USAGE, fail, run, succeed, warning

ROOT = Path(__file__).parents[2]
TRUTH = overdriven()
CLIPPED = np.abs(TRUTH) >= 1


@pytest.fixture(autouse=True)
def clipped_input(in_empty_folder: None) -> None:
    write_wav("in.wav", TRUTH)


def test_float_output_holds_the_restored_peaks() -> None:
    report = succeed("--float", "--no-limiter", "in.wav", "out.wav")
    output = read_wav("out.wav").samples()
    assert snr_db(TRUTH, output) > snr_db(TRUTH, read_wav("in.wav").samples()) + 10
    assert report["restored_peak"] == pytest.approx(np.max(np.abs(output)))
    assert report["samples_repaired"] == pytest.approx(np.sum(CLIPPED), rel=0.1)
    assert report["positive_levels"] + report["negative_levels"] == pytest.approx([1, -1], abs=0.01)


def test_the_limiter_acts_only_around_peaks() -> None:
    report = succeed("in.wav", "out.wav")
    output = read_wav("out.wav").samples()
    assert np.max(np.abs(output)) < 0.99
    assert np.array_equal(output[:800], read_wav("in.wav").samples()[:800])
    assert report["gain_db"] == 0 and report["gain_reduction_db"] > 2


def test_a_slow_release_keeps_the_gain_down_after_a_peak() -> None:
    def gains_db(*flags: str):
        succeed("--force", *flags, "in.wav", "out.wav")
        # Two stretches after the swell, 0.25 s apart.
        parts = [read_wav(name).samples()[8000:16000] for name in ("out.wav", "in.wav")]
        after, before = (np.linalg.norm(part.reshape(2, -1), axis=1) for part in parts)
        return 20 * np.log10(after / before)

    write_wav("in.wav", overdriven(frames=RATE))
    assert list(gains_db()) == list(gains_db("--limiter-release=0")) == [0, 0]
    early, late = gains_db("--limiter-release=2")
    assert late < -1 and late - early == pytest.approx(0.5, abs=0.02)
    for refused in ("-1", "1001", "slow"):
        assert "--limiter-release" in fail(USAGE, f"--limiter-release={refused}", "in.wav", "2.wav")


def test_the_summary_points_to_normalize_only_when_the_limiter_works_hard() -> None:
    def summary(*flags: str) -> str:
        return run("--force", *flags, "in.wav", "out.wav").stdout

    assert "limiter" in summary() and "--normalize" not in summary()
    write_wav("in.wav", 1.8 * TRUTH)
    report = succeed("--force", "in.wav", "out.wav")
    assert report["gain_reduction_db"] > 6 and not report["warnings"]
    assert "--normalize" in summary() and "--normalize" not in summary("--normalize")


def test_normalize_is_one_gain_that_just_fits() -> None:
    report = succeed("--normalize", "in.wav", "out.wav")
    output = read_wav("out.wav").samples()
    assert np.max(np.abs(output)) == pytest.approx(0.988, abs=1e-4)
    far_from_the_rail = np.abs(TRUTH) < 0.9
    expected = read_wav("in.wav").samples() * 10 ** (report["gain_db"] / 20)
    assert np.max(np.abs(output - expected)[far_from_the_rail]) <= 2**-15
    assert report["gain_reduction_db"] == 0


def test_normalize_leaves_clean_audio_alone() -> None:
    result = run("--normalize", write_wav("clean.wav", clean()), "out.wav")
    assert "no clipping found" in result.stdout
    assert np.array_equal(read_wav("out.wav").samples(), clean())


def test_peaks_that_the_output_cuts_off_get_a_warning() -> None:
    assert "--normalize" in warning(succeed("--no-limiter", "in.wav", "out.wav"))


def test_the_default_preset_is_restore_and_flags_override_it() -> None:
    def output(*flags: str) -> bytes:
        succeed("--force", *flags, "in.wav", "out.wav")
        return Path("out.wav").read_bytes()

    assert output() == output("--preset=restore") != output("--preset=live")
    assert output("--lookahead=10", "--quality=2") == output("--quality=2", "--preset=live")


def loudness_lufs(name: str) -> float:
    """By FFmpeg's own meter, which shares no code with libebur128's histogram."""
    meter = "ebur128=metadata=1,ametadata=print:key=lavfi.r128.I:file=-"
    return float(ffmpeg("-i", name, "-af", meter, "-f", "null", "-").split(b"=")[-1])


@pytest.mark.parametrize("flag", ["--normalize", "--gain=0", "--gain=-6"])
def test_the_change_in_loudness_is_reported(flag: str) -> None:
    write_wav("in.wav", overdriven((0.3, 0.6, 1.2), 2 * RATE))
    report = succeed(flag, "in.wav", "out.wav")
    before, after = loudness_lufs("in.wav"), loudness_lufs("out.wav")
    assert report["input_loudness_lufs"] == pytest.approx(before, abs=0.15)
    assert report["output_loudness_lufs"] == pytest.approx(after, abs=0.15)
    assert report["loudness_change_db"] == pytest.approx(after - before, abs=0.15)
    assert f"({report['loudness_change_db']:+.1f} dB)" in run(flag, "in.wav", "2.wav").stdout


def test_silence_has_no_loudness() -> None:
    report = succeed(write_wav("in.wav", np.zeros((RATE, 1))), "out.wav")
    assert report["input_loudness_lufs"] is None and report["loudness_change_db"] is None


def test_a_long_file_is_the_same_for_any_number_of_threads() -> None:
    swells = overdriven((0.3, 29.99, 45, 60.01), 62 * RATE)
    name = write_wav("in.wav", swells)
    for threads in (1, 3):
        report = succeed(f"--threads={threads}", "-p", "speech", name, f"{threads}.wav")
        assert (report["frames"], len(report["regions"])) == (len(swells), 4)
    assert Path("1.wav").read_bytes() == Path("3.wav").read_bytes()


def test_analyze_finds_what_a_repair_finds() -> None:
    quick, full = succeed("--analyze", "in.wav"), succeed("in.wav", "out.wav")
    for key in ("samples_clipped", "positive_levels", "negative_levels"):
        assert quick[key] == pytest.approx(full[key], rel=0.02)
    assert quick["restored_peak"] == pytest.approx(full["restored_peak"], rel=0.15)
    assert succeed("--analyze", "--quality=10", "in.wav")["restored_peak"] == full["restored_peak"]


def test_the_summary_agrees_with_the_json() -> None:
    report = succeed("in.wav", "first.wav")
    result = run("in.wav", "second.wav")
    assert result.stderr == ""
    assert f"{report['samples_repaired']} samples in {report['runs_repaired']} " in result.stdout
    assert f"{report['restored_peak']:.3f}" in result.stdout
    assert f"{report['gain_reduction_db']:.1f} dB" in result.stdout
    assert run("--quiet", "in.wav", "third.wav").stdout == ""


def test_analyze_lists_the_places_and_writes_nothing() -> None:
    name = write_wav("in.wav", overdriven((0.3, 1.2), 2 * RATE))
    report = succeed("--analyze", name)
    regions = report["regions"]
    times = [region[key] for region in regions for key in ("start_seconds", "end_seconds")]
    assert times == pytest.approx([0.27, 0.33, 1.17, 1.23], abs=0.015)
    assert sum(region["samples_clipped"] for region in regions) == report["samples_clipped"]
    assert f"0:0{times[2]:.2f}" in run("--analyze", name).stdout
    assert os.listdir() == [name]


def test_the_list_of_places_is_bounded_and_still_complete() -> None:
    clicks = np.zeros((1100, 1000, 1))
    clicks[:, 500] = 0.9
    name = write_wav("in.wav", clicks.reshape(-1, 1), 8000)
    report = succeed("--analyze", "--preset=speech", "--quality=0", "--threshold=0.8", name)
    assert len(report["regions"]) <= 1000
    assert sum(region["samples_clipped"] for region in report["regions"]) == 1100


def test_the_plot_marks_the_clipping_where_it_is() -> None:
    succeed("--analyze", "--plot=plot.png", write_wav("in.wav", overdriven((0.125,))))
    width, _ = struct.unpack_from(">II", Path("plot.png").read_bytes(), 16)
    raw = ffmpeg("-i", "plot.png", "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    picture = np.frombuffer(raw, np.uint8).reshape(-1, width, 3).astype(int)
    redness = picture[..., 0] - picture[..., 2]
    input_lane, close_ups = redness[150], redness[520:]
    assert np.mean(np.flatnonzero(input_lane > 100)) / width == pytest.approx(0.29, abs=0.02)
    assert np.any(close_ups > 100) and np.any(close_ups < -100)  # Input and repaired.


@pytest.mark.parametrize("frames", [1, FRAMES])
def test_silence_can_be_plotted(frames: int) -> None:
    succeed("--analyze", "--plot=plot.png", write_wav("in.wav", np.zeros((frames, 2))))
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_terminal_gets_a_progress_bar() -> None:
    screen, terminal = pty.openpty()
    command = [TOOL, "in.wav", "out.wav"]
    subprocess.run(command, stdout=terminal, stderr=terminal, timeout=TIMEOUT_S, check=True)
    shown = b""
    while b"Speed" not in shown:
        shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert re.search(rb"\r\[[#.]+\] \d+%[^\n]*\r +\rin.wav -> out.wav", shown)


def test_the_manuals_cover_every_flag_and_key() -> None:
    page = (ROOT / "docs/tool.md").read_text()
    man = (ROOT / "frontends/cli/fsedeclip.1").read_text().replace("\\-", "-")
    flags = set(re.findall(r"--[a-z-]+", run("--help").stdout))
    assert flags == set(re.findall(r"--[a-z][a-z-]+", page)) == set(re.findall(r"--[a-z-]+", man))
    zsh = (ROOT / "frontends/cli/completion/_fsedeclip").read_text()
    assert flags == set(re.findall(r"--[a-z-]+", zsh))
    report = succeed("--analyze", "in.wav")
    assert not [key for key in [*report, *report["regions"][0]] if f"`{key}`" not in page]
