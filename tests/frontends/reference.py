# SPDX-License-Identifier: LGPL-2.1-or-later
"""Clipped speech, and what the element makes of it: the reference for every other front end."""

import os
import subprocess
import tempfile
import wave
from pathlib import Path

import numpy as np

BUILD = Path(os.environ["BUILD"])
SOURCE = Path(__file__).parents[2]
RATE = 48000
ENVIRONMENT = {
    **os.environ,
    "GST_PLUGIN_PATH_1_0": str(BUILD / "gst"),
    "GST_REGISTRY_1_0": str(BUILD / "tests/frontends/registry.bin"),
    "LADSPA_PATH": str(BUILD / "frontends/ladspa"),
    "LV2_PATH": str(BUILD / "frontends/lv2"),
}
GST_FORMATS = {"float32": "f32le", "float64": "f64le", "int16": "s16le", "int32": "s32le"}
# One value for each control that the plugins have, in the order of their ports.
CHANGED_SETTINGS = {
    "lookahead": 20, "quality": 7, "threshold": 0.75, "sensitivity": 0.25, "gain": -9, "limiter": 0
}


def run(*command, stdin=None):
    done = subprocess.run(
        list(map(str, command)), input=stdin, capture_output=True, env=ENVIRONMENT, timeout=120
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-2000:].decode(errors="replace")
    return done.stdout


def clean_speech(channels=1):
    """Frames by channels, with peaks at twice full scale and silence at the end."""
    columns = []
    for name in ["Front_Center", "Rear_Left"][:channels]:
        with wave.open(f"/usr/share/sounds/alsa/{name}.wav") as file:
            voice = np.frombuffer(file.readframes(RATE), "<i2").astype(float)
        columns.append(np.pad(2 * voice / np.abs(voice).max(), (0, RATE // 4)))
    return np.stack(columns, axis=1)


def clipped_speech(channels=1):
    """As a 16-bit converter gives it, so that every host's own format holds it exactly."""
    codes = np.clip(np.round(clean_speech(channels) * 32768), -32768, 32767)
    return (codes / 32768).astype(np.float32)


def element(samples, rate=RATE, preset=None, **settings):
    properties = [f"@preset={preset}"] if preset else []
    for name, value in settings.items():
        is_switch = name in ("limiter", "bypass", "joint_channels")
        properties.append(f"{name.replace('_', '-')}={bool(value) if is_switch else value}")
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        output = run(
            "gst-launch-1.0", "-q", "filesrc", f"location={file.name}", "!", "rawaudioparse",
            f"pcm-format={GST_FORMATS[samples.dtype.name]}", f"sample-rate={rate}",
            f"num-channels={samples.shape[1]}", "!", "fsedeclip", *properties, "!", "fdsink",
        )
    repaired = np.frombuffer(output, samples.dtype).reshape(samples.shape)
    assert settings.get("bypass") or not np.array_equal(repaired, samples)
    return repaired


def raw_floats(channels, rate=RATE):
    return ["-f", "f32le", "-ar", rate, "-ac", channels]


def ffmpeg(samples, audio_filter, rate=RATE):
    output = run(
        "ffmpeg", "-v", "error", *raw_floats(samples.shape[1], rate), "-i", "-",
        "-af", audio_filter, "-f", "f32le", "-", stdin=samples.tobytes(),
    )
    return np.frombuffer(output, np.float32).reshape(-1, samples.shape[1])


def delayed(samples, frames):
    return np.pad(samples, ((frames, 0), (0, 0)))[:len(samples)]


def exported_symbols(module):
    return run("nm", "--dynamic", "--defined-only", "--just-symbols", module).decode().split()
