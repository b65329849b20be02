# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs tools/evaluate on a short chord, through the plugin in the build directory $BUILD."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
import soundfile
from evaluation import audio, chains, command_line, history, recognition, treatments

RATE_HZ = 16000
PROMPTS = Path("/usr/share/asterisk/sounds/en_US_f_Allison")
DUMP = Path(__file__).resolve().parents[2] / "tools" / "dump"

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


@pytest.mark.parametrize("kind", chains.CHAINS)
def test_a_chain_lines_up_with_its_ideal(folder: Path, kind: str) -> None:
    [clean] = audio.read_folder(folder)
    damaged, ideal = chains.CHAINS[kind](clean, audio.level_at_sdr(clean, 10))
    assert damaged.rate_hz == ideal.rate_hz
    assert audio.snr_db(ideal.samples, damaged.samples) == pytest.approx(10, abs=1.5)


def test_chains_have_no_gain_without_repair(evaluate: Evaluate) -> None:
    [gains] = evaluate("chains", "-d", "constrained bypass=true")
    assert all(float(gains[kind][0].split()[0]) == 0 for kind in [*chains.CHAINS, "Mean"])


def test_heavy_gives_the_sdr_of_the_whole_output(evaluate: Evaluate) -> None:
    [sdr] = evaluate("heavy", "--sdr", "3,7", "-d", "constrained", "-d", "off: fse bypass=true")
    assert sdr["off"] == ["3.0", "7.0"]
    assert float(sdr["constrained"][1]) > 10


def test_limiter_shows_level_traded_for_shape(evaluate: Evaluate) -> None:
    [rows] = evaluate("limiter", "-d", "on: constrained", "-d", "off: constrained limiter=false")
    untouched, on, off = ([float(cell) for cell in rows[name]] for name in ("Untouched", "on", "off"))
    assert untouched[0] < on[0] < off[0]
    assert on[1] < untouched[1] == 0 < off[1]


def test_channels_shows_what_a_safety_track_adds(evaluate: Evaluate, folder: Path) -> None:
    noise = np.convolve(np.random.default_rng(0).normal(0, 0.01, RATE_HZ), np.hanning(16))
    soundfile.write(next(folder.iterdir()), noise, RATE_HZ, "FLOAT")
    [gains] = evaluate("channels")
    joint, alone = (float(cell.split()[0]) for cell in gains["safety track, 20 dB lower"])
    assert joint > alone + 6


def test_found_counts_the_files_whose_tops_rise(evaluate: Evaluate, folder: Path) -> None:
    [clean] = audio.read_folder(folder)
    soundfile.write(folder / "clipped.wav", clean.clipped(0.4).samples, RATE_HZ, "FLOAT")
    [raised] = evaluate("found", "-d", "constrained", "-d", "constrained bypass=true")
    assert raised["A chord!.WAV"] == ["0 %", "0 %"]
    assert raised["Half or more"] == ["1 of 2", "0 of 2"]


@pytest.mark.parametrize(
    ("heard", "errors"), [("a b c", 0), ("a x c", 1), ("b c", 1), ("a b b c d", 2), ("", 3)]
)
def test_word_errors_are_the_fewest_edits(heard: str, errors: int) -> None:
    assert recognition.word_errors(["a", "b", "c"], heard.split()) == errors


@pytest.mark.skipif(
    not (PROMPTS.is_dir() and recognition.DEBIAN_MODEL.is_dir()),
    reason="needs pocketsphinx, pocketsphinx-en-us and asterisk-core-sounds-en-g722",
)
def test_words_are_lost_to_clipping(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    texts = tmp_path / "texts"
    texts.write_text("all-circuits-busy-now: All circuits are busy now.\nmissing: a b c d e\n")
    options = ["--texts", str(texts), "--levels", "1,.02", "-d", "constrained"]
    assert run("words", PROMPTS, *options) == 0
    output = capsys.readouterr().out
    assert "5 words in 1 recordings" in output
    [row] = [line for line in output.splitlines() if "untouched" in line]
    clean, clipped = (int(cell) for cell in row.split() if cell.isdecimal())
    assert clean <= 40 < clipped


def test_words_names_texts_without_recordings(
    folder: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    (folder / "texts").write_text("missing: there is no such file\n")
    assert run("words", folder, "--texts", str(folder / "texts"), "-d", "constrained") == 1
    assert "no recording" in capsys.readouterr().err


def test_harm_counts_changed_recordings(evaluate: Evaluate) -> None:
    [changed] = evaluate("harm", "-d", "constrained bypass=true", "-d", "constrained gain=-1")
    assert all(changed[kind][0] == "0" for kind in treatments.CLEAN_PROCESSES)
    assert all(changed[kind][1].startswith("1 (") for kind in treatments.CLEAN_PROCESSES)


def test_clean_counts_changed_seconds_and_leaves_out_clipped_files(
    evaluate: Evaluate, folder: Path
) -> None:
    noise = np.convolve(np.random.default_rng(0).normal(0, 0.02, RATE_HZ), np.hanning(16))
    soundfile.write(folder / "clipped.wav", np.clip(noise, -0.11, 0.11) * 4, RATE_HZ)
    [changed] = evaluate("clean", "-d", "constrained", "-d", "constrained gain=-6")
    assert changed["Total"][1:] == ["0", "1 (-6 dB)"]


def test_again_shows_what_a_second_pass_adds(evaluate: Evaluate) -> None:
    [gains] = evaluate("damage", "--again", "-d", "constrained", "-d", "constrained gain=-6")
    assert abs(float(gains["flat"][0].split()[0])) < 0.5
    assert float(gains["flat"][1].split()[0]) < -2


def test_history_has_a_row_for_each_past(evaluate: Evaluate, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(history, "PAST_SECONDS", 1)
    monkeypatch.setattr(history, "REPAIRS", history.REPAIRS[:1])
    [changes] = evaluate("history", "-d", "constrained", "-d", "constrained bypass=true")
    repaired, bypassed = zip(*(changes[past] for past in history.PASTS))
    assert set(bypassed) == {"+0.0 (+0.0)"}
    assert set(repaired) != set(bypassed)


def test_dump_plots_and_saves_what_the_stages_handed_on(folder: Path) -> None:
    [clean] = audio.read_folder(folder)
    clipped = clean.normalised().clipped(0.5).samples[:, 0]
    soundfile.write(folder / "clipped.wav", clipped, RATE_HZ, "FLOAT")
    for name in ("stages.png", "stages.npz"):
        command = [DUMP, folder / "clipped.wav", folder / name, "--build", os.environ["BUILD"]]
        subprocess.run(command, check=True)
    assert (folder / "stages.png").read_bytes().startswith(b"\x89PNG")
    stages = np.load(folder / "stages.npz")
    assert np.array_equal(stages["plateau"] != 0, np.abs(clipped) == 0.5)
    assert stages["output"].max() == pytest.approx(clean.normalised().samples.max(), abs=0.01)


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
