# SPDX-License-Identifier: LGPL-2.1-or-later
"""fsedeclip-mic with a real PipeWire. `pytest -s` prints the delay that it adds."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from pipewire_server import COMMAND, CYCLE_FRAMES, Server
from reference import ENVIRONMENT, RATE, clean_speech, clipped_speech
from waiting import wait_for

CLEAN = clean_speech()[:, 0]
CLIPPED = clipped_speech()[:, 0]
WINDOW_FRAMES = 480


@pytest.fixture
def server():
    # A socket's path must be short, which pytest's own folders are not.
    with tempfile.TemporaryDirectory() as folder:
        private = Server(folder)
        try:
            private.start()
            yield private
        finally:
            private.stop()
        wait_for(lambda: not private.holders())


def offset_of(part, whole):
    size = len(whole) + len(part)
    match = np.fft.irfft(np.fft.rfft(whole, size) * np.conj(np.fft.rfft(part, size)), size)
    return int(np.argmax(match))


def likeness_db(samples):
    """The median SNR of the clipped stretches, each at its best gain since the limiter moves."""
    clean = CLEAN.reshape(-1, WINDOW_FRAMES)
    heard = np.resize(samples, len(CLEAN)).reshape(clean.shape)
    clipped = np.abs(clean).max(axis=1) > 1.2
    clean, heard = clean[clipped], heard[clipped]
    shared = (clean * heard).sum(1) ** 2 / ((clean**2).sum(1) * (heard**2).sum(1) + 1e-20)
    return np.median(10 * np.log10(shared / (1 - shared) + 1e-20))


def is_repaired(recording):
    heard = recording[offset_of(CLIPPED, recording):]
    on_the_rails = (np.abs(heard) > 0.9999).sum()
    return (
        likeness_db(heard) > likeness_db(CLIPPED) + 3
        and 0.8 < np.abs(heard).max() <= 1
        and on_the_rails < (np.abs(CLIPPED) > 0.9999).sum() / 10
    )


def eventually(attempt):
    """A busy machine makes PipeWire skip cycles, which spoils a take."""
    return any(attempt() for _ in range(4))


def config_files(server):
    return {path: path.read_bytes() for path in server.config.rglob("*") if path.is_file()}


def test_as_the_default_it_repairs_for_a_mono_client_now_and_after_a_restart(server):
    before = config_files(server)
    assert not is_repaired(server.record(CLIPPED, "stereo_mic")[:, 0])
    server.command("on")
    server.command("on")
    assert server.count_of_ours() == len(server.holders()) == 1
    assert server.default_source() == "stereo_mic"
    server.make_default("fsedeclip_mic")
    assert eventually(lambda: is_repaired(server.record(CLIPPED, "stereo_mic")[:, 0]))

    server.stop()
    wait_for(lambda: not server.holders())
    server.start()
    wait_for(lambda: server.count_of_ours() == 1)
    server.make_default("fsedeclip_mic")
    assert eventually(lambda: is_repaired(server.record(CLIPPED, "stereo_mic", channels=2)[:, 1]))

    server.command("off")
    assert server.count_of_ours() == 0
    assert config_files(server) == before
    assert "is off" in server.command("status").stdout


def test_a_named_microphone_is_late_by_the_lookahead_and_at_most_two_cycles(server):
    server.command("on", "--source", "mono_mic", "--lookahead", "20")

    def attempt():
        ports = ["mono_mic:capture_MONO", "fsedeclip_mic:capture_MONO"]
        real, ours = server.record(CLIPPED, "mono_mic", channels=2, links=ports).T
        delay = offset_of(real, ours)
        print(f"{delay} frames late, with a look-ahead of 960 and cycles of {CYCLE_FRAMES}")
        first_clip = int(np.argmax(np.abs(real) > 0.9999))
        quiet = slice(first_clip - 4 * WINDOW_FRAMES, first_clip - WINDOW_FRAMES)
        untouched = real[quiet].any() and np.array_equal(ours[delay:][quiet], real[quiet])
        return untouched and is_repaired(ours) and 960 <= delay <= 960 + 2 * CYCLE_FRAMES

    assert eventually(attempt)
    server.command("off")
    wait_for(lambda: not server.holders())


def gain_before_the_first_clip(recording):
    first_clip = int(np.argmax(np.abs(CLIPPED) > 0.9999))
    quiet = slice(first_clip - 4 * WINDOW_FRAMES, first_clip - WINDOW_FRAMES)
    heard = recording[offset_of(CLIPPED, recording):][quiet]
    return np.linalg.norm(heard) / np.linalg.norm(CLIPPED[quiet])


@pytest.mark.parametrize(
    "microphone, positions, gain",
    [
        ("quad_mic", None, 1),
        ("quad_mic", ["RR"], 1 / 4),
        ("three_mic", ["FC"], 1 / 3),
        ("studio_mic", ["AUX0"], 1 / 2),
    ],
)
def test_many_channels_are_repaired_and_then_averaged(server, microphone, positions, gain):
    server.make_default(microphone)
    server.command("on")
    assert "again" not in server.command("status").stdout

    def attempt():
        ports = [f"{microphone}:capture_{(positions or ['FL'])[0]}", "fsedeclip_mic:capture_MONO"]
        ours = server.record(CLIPPED, microphone, 2, ports, positions)[:, 1] / gain
        return is_repaired(ours) and gain_before_the_first_clip(ours) == pytest.approx(1, abs=1e-3)

    assert eventually(attempt)


def level_after_the_peaks(server):
    """Of a quiet tone that starts a quarter of a second after the speech; 1 if the gain is back."""
    tone = 0.1 * np.sin(np.arange(RATE // 4) * 2 * np.pi / 48)
    ports = ["mono_mic:capture_MONO", "fsedeclip_mic:capture_MONO"]
    ours = server.record(np.concatenate([CLIPPED, tone]), "mono_mic", 2, ports)[:, 1]
    heard = ours[offset_of(CLIPPED, ours) + len(CLIPPED):][:len(tone)]
    return np.linalg.norm(heard) / np.linalg.norm(tone) if is_repaired(ours) else np.nan


def has_a_quick_release(server):
    return eventually(lambda: level_after_the_peaks(server) == pytest.approx(1, abs=1e-3))


def has_a_slow_release(server):
    # The peaks need about 6 dB, of which 3 dB a second have given back a third at most.
    return eventually(lambda: 0.4 < level_after_the_peaks(server) < 0.85)


def test_a_new_microphone_has_a_slow_release_and_keeps_the_one_it_is_given(server):
    server.command("on", "--source", "mono_mic")
    assert has_a_slow_release(server)
    server.command("on", "--source", "mono_mic", "--limiter-release", "200")
    server.command("on", "--source", "mono_mic", "--lookahead", "20")
    assert has_a_quick_release(server)


def test_the_file_of_release_1_1_sounds_as_it_did_also_after_another_on(server):
    server.stop()
    released = Path(__file__).with_name("released-fsedeclip-mic.conf").read_text()
    stored = server.config / "pipewire/pipewire.conf.d/fsedeclip-mic.conf"
    stored.write_text(released.replace("/usr/lib/ladspa", ENVIRONMENT["LADSPA_PATH"]))
    server.start()
    wait_for(lambda: "listens to mono_mic." in server.command("status").stdout)
    assert has_a_quick_release(server)
    server.command("on", "--source", "mono_mic")
    assert server.count_of_ours() == 1 and has_a_quick_release(server)


def test_status_tells_when_a_microphone_with_other_channels_has_taken_over(server):
    server.command("on")
    server.make_default("quad_mic")
    wait_for(lambda: "those of quad_mic; run 'on' again" in server.command("status").stdout)
    server.command("on")
    wait_for(lambda: "listens to quad_mic" in server.command("status").stdout)
    assert "again" not in server.command("status").stdout


@pytest.mark.parametrize("chosen_by", ["node.name", "object.serial", "default"])
def test_a_recorder_stays_with_us_when_the_settings_change(server, chosen_by):
    server.command("on")
    if chosen_by == "default":
        server.make_default("fsedeclip_mic")
    target = server.properties("fsedeclip_mic").get(chosen_by, "auto")
    server.spawn(
        "pw-cat", "--record", *server.raw_format(), "--target", target,
        "-P", "{node.name=recorder}", "-", stdout=subprocess.DEVNULL,
    )
    wait_for(lambda: server.sources_of("recorder") == {"fsedeclip_mic"})
    for lookahead_ms in [20, 30]:
        server.command("on", "--lookahead", lookahead_ms)
        assert wait_for(lambda: server.sources_of("recorder")) == {"fsedeclip_mic"}
        assert server.count_of_ours() == 1


def test_wireplumber_survives_off_right_after_a_recording(server):
    server.command("on")
    server.stop()
    server.start()
    wait_for(lambda: server.count_of_ours() == 1)
    server.make_default("fsedeclip_mic")
    server.record(CLIPPED, "stereo_mic")
    server.command("off")
    time.sleep(6)  # Its timer for idle nodes runs out meanwhile.
    (wireplumber,) = (process for process in server.processes if process.args == ["wireplumber"])
    assert wireplumber.poll() is None


def test_on_with_the_same_settings_leaves_the_filter_running(server):
    server.command("on")
    holders = server.holders()
    server.command("on")
    assert server.holders() == holders


def test_several_commands_at_once_leave_one_microphone(server):
    commands = [server.spawn(*COMMAND, "on", "--lookahead", ms) for ms in (10, 20, 30)]
    assert [command.wait(timeout=120) for command in commands] == [0, 0, 0]
    assert server.count_of_ours() == 1
    wait_for(lambda: len(server.holders()) == 1)


@pytest.mark.parametrize(
    "version, client_config, warns",
    [("1.2.7", "client-rt.conf", False), ("1.4.2", None, False), ("1.6.4", None, True)],
)
def test_what_depends_on_the_version_of_pipewire(server, version, client_config, warns):
    # The real pw-cli under another version number. A script loses the holder's name.
    disguise = server.folder / "pw-cli"
    disguise.write_text(
        f'#!/bin/bash\n[[ $1 == --version ]] && exec echo "Linked with libpipewire {version}"\n'
        f'exec -a fsedeclip-mic-filter {shutil.which("pw-cli")} "$@"\n'
    )
    disguise.chmod(0o755)
    server.environment["PATH"] = f"{server.folder}:{server.environment['PATH']}"
    server.environment["LADSPA_PATH"] = f"{server.folder}:{ENVIRONMENT['LADSPA_PATH']}"

    assert ("/usr/lib/ladspa" in server.command("on").stderr) == warns
    (holder,) = server.holders()
    lines = Path(f"/proc/{holder}/environ").read_text().split("\0")
    environment = dict(line.split("=", 1) for line in lines if line)
    assert environment.get("PIPEWIRE_CONFIG_NAME") == client_config
    assert environment["LADSPA_PATH"] == ENVIRONMENT["LADSPA_PATH"]


def test_it_follows_the_default_microphone(server):
    server.command("on")
    for name in ["stereo_mic", "mono_mic"]:
        server.make_default(name)
        wait_for(lambda: f"listens to {name}." in server.command("status").stdout)


def test_pipewire_starts_without_the_plugin(server):
    plugins = shutil.copytree(ENVIRONMENT["LADSPA_PATH"], server.folder / 'a "b" #é')
    server.environment["LADSPA_PATH"] = str(plugins)
    server.command("on")
    server.stop()
    assert "not running" in server.command("on").stdout
    server.start()
    wait_for(lambda: server.count_of_ours() == 1)

    server.stop()
    shutil.rmtree(plugins)
    server.start()
    assert server.count_of_ours() == 0
    assert "has not loaded it" in server.command("status").stdout


def test_a_refusal_names_its_cause_and_changes_nothing(server):
    server.command("on")
    before = config_files(server)
    for arguments, cause in [
        (["--source", "headset"], "mono_mic"),
        (["--source", "fsedeclip_mic"], "no microphone is named"),
        (["--lookahead", "1"], "--lookahead must"),
        (["--limiter-release", "-1"], "--limiter-release must"),
        (["--limiter-release", "nan"], "--limiter-release must"),
    ]:
        refusal = server.command("on", *arguments, check=False)
        assert refusal.returncode == 1 and cause in refusal.stderr
    assert config_files(server) == before and server.count_of_ours() == 1
