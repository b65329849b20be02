# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs tools/evaluate on a short chord, through the plugin in the build directory $BUILD."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
import soundfile
from evaluation import audio, command_line, treatments

RATE_HZ = 16000

Table = dict[str, list[str]]
Evaluate = Callable[..., list[Table]]


@pytest.fixture(name="folder")
def folder_with_a_chord(tmp_path: Path) -> Path:
    time_s = np.arange(RATE_HZ // 2) / RATE_HZ
    chord = sum(np.sin(2 * np.pi * hz * time_s) for hz in (211, 347, 563)) * np.hanning(len(time_s))
    soundfile.write(tmp_path / "A chord!.WAV", chord / 8, RATE_HZ, "FLOAT")
    return tmp_path


def run(command: str, folder: Path, *options: str) -> int:
    return command_line.main([command, str(folder), "--build", os.environ["BUILD"], *options])


@pytest.fixture(name="evaluate")
def tables_of_a_run(folder: Path, capsys: pytest.CaptureFixture[str]) -> Evaluate:
    def evaluate(command: str, *options: str) -> list[Table]:
        assert run(command, folder, *options) == 0
        blocks = [b for b in capsys.readouterr().out.split("\n\n") if b.startswith("|")]
        tables = [[line[2:-2].split(" | ") for line in block.splitlines()] for block in blocks]
        return [{row[0]: row[1:] for row in rows} for rows in tables]

    return evaluate


def test_snr_is_the_ratio_of_powers() -> None:
    assert audio.snr_db(np.ones(4), np.full(4, 0.9)) == pytest.approx(20)
    assert audio.snr_db(np.ones(4), np.ones(4)) == pytest.approx(audio.BEST_SNR_DB)


def test_clipping_reaches_the_wanted_sdr(folder: Path) -> None:
    [clean] = audio.read_folder(folder)
    clipped = clean.clipped(audio.level_at_sdr(clean, 10))
    assert audio.snr_db(clean.samples, clipped.samples) == pytest.approx(10, abs=0.001)


@pytest.mark.parametrize("kind", ["MP3", "AAC", "Opus", "resampled", "high-pass"])
def test_damaged_audio_lines_up_with_its_ideal(folder: Path, kind: str) -> None:
    [clean] = audio.read_folder(folder)
    damaged, ideal = treatments.DAMAGES[kind](clean, audio.level_at_sdr(clean, 10))
    snrs = {lag: audio.snr_db(ideal.samples, np.roll(damaged.samples, lag)) for lag in (-1, 0, 1)}
    assert snrs[-1] < snrs[0] > snrs[1]
    assert snrs[0] == pytest.approx(10, abs=1)  # LAME also lowers the level a little.


def test_quality_tells_repair_from_no_repair(evaluate: Evaluate) -> None:
    quality, speed = evaluate(
        "quality", "--levels", "0.8,0.9", "-d", "fse", "-d", "off: fse bypass=true", "-d", "adeclip"
    )
    assert quality["Clip level"] == ["0.8", "0.9", "Mean"]
    assert quality["off"] == quality["untouched"]
    assert float(quality["fse"][-1]) > float(quality["untouched"][-1]) + 10
    assert float(speed["adeclip"][0]) > 0


def test_a_sweep_gives_rows_and_plots(evaluate: Evaluate, tmp_path: Path) -> None:
    plots = [tmp_path / "levels.svg", tmp_path / "lookaheads.svg"]
    gains, _ = evaluate(
        *["quality", "--sdr", "20", "-d", "ours: constrained lookahead=10,64"],
        *["--plot-levels", str(plots[0]), "--plot-lookaheads", str(plots[1])],
    )
    assert float(gains["ours, 10 ms"][0]) > 5
    assert gains["ours, 10 ms"] != gains["ours, 64 ms"]
    assert "ours, 64 ms" in plots[0].read_text()
    assert "Look-ahead (ms)" in plots[1].read_text()


def test_damage_has_no_gain_without_repair(evaluate: Evaluate) -> None:
    [gains] = evaluate("damage", "-d", "constrained", "-d", "constrained bypass=true")
    assert float(gains["flat"][0].split()[0]) > 3
    assert all(float(gains[kind][1].split()[0]) == 0 for kind in treatments.DAMAGES)


def test_harm_counts_changed_recordings(evaluate: Evaluate) -> None:
    [changed] = evaluate("harm", "-d", "constrained bypass=true", "-d", "constrained gain=-1")
    assert all(changed[kind][0] == "0" for kind in treatments.CLEAN_PROCESSES)
    assert all(changed[kind][1].startswith("1 (") for kind in treatments.CLEAN_PROCESSES)


def test_speed_compares_with_adeclip(evaluate: Evaluate) -> None:
    [speed] = evaluate("speed", "--levels", "0.9", "--seconds", "1")
    ratio = float(speed["constrained"][0]) / float(speed["adeclip"][0])
    assert float(speed["constrained / adeclip"][0]) == pytest.approx(ratio, rel=0.02)


@pytest.mark.parametrize(
    ("declipper", "cause"),
    [("magic", "magic"), ("fse colour=red", "colour"), ("fse lookahead=1", "lookahead")],
)
def test_a_bad_declipper_is_named(
    folder: Path, capsys: pytest.CaptureFixture[str], declipper: str, cause: str
) -> None:
    assert run("quality", folder, "-d", declipper) == 1
    assert cause in capsys.readouterr().err


def test_a_folder_without_audio_is_named(
    tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    assert run("harm", tmp_path) == 1
    assert "no audio" in capsys.readouterr().err
