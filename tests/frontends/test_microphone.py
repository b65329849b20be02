# SPDX-License-Identifier: LGPL-2.1-or-later
"""fsedeclip-mic with a real PipeWire. `pytest -s` prints the delay that it adds."""

import shutil
import tempfile

import numpy as np
import pytest
from pipewire_server import CYCLE_FRAMES, Server, wait_for
from reference import ENVIRONMENT, clean_speech, clipped_speech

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
    ]:
        refusal = server.command("on", *arguments, check=False)
        assert refusal.returncode == 1 and cause in refusal.stderr
    assert config_files(server) == before and server.count_of_ours() == 1
