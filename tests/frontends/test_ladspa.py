# SPDX-License-Identifier: LGPL-2.1-or-later
"""The LADSPA plugin in FFmpeg and SoX."""

import numpy as np
import pytest
from reference import (
    BUILD, CHANGED_SETTINGS, RATE, clipped_speech, element, exported_symbols, ffmpeg, run,
)

LABELS = {1: "fsedeclip_mono", 2: "fsedeclip_stereo"}


def in_ffmpeg(samples, controls="", rate=RATE, before=""):
    plugin = f"ladspa=file=fsedeclip_ladspa:plugin={LABELS[samples.shape[1]]}:latency=1"
    return ffmpeg(samples, before + plugin + (f":controls={controls}" if controls else ""), rate)


@pytest.mark.parametrize("channels", LABELS)
@pytest.mark.parametrize("settings", [{}, CHANGED_SETTINGS], ids=["defaults", "changed"])
def test_ffmpeg_gives_the_elements_samples(channels, settings):
    speech = clipped_speech(channels)
    controls = "|".join(map(str, settings.values()))
    np.testing.assert_array_equal(in_ffmpeg(speech, controls), element(speech, **settings))


@pytest.mark.parametrize("rate, block", [(4000, 1), (44100, 128), (384000, 50000)])
def test_any_rate_and_block_size(rate, block):
    speech = clipped_speech()
    output = in_ffmpeg(speech, "c0=10", rate, before=f"asetnsamples=n={block}:p=0,")
    np.testing.assert_array_equal(output, element(speech, rate, lookahead=10))


def test_disabled_is_the_input():
    speech = clipped_speech(2)
    np.testing.assert_array_equal(in_ffmpeg(speech, "c6=0"), speech)


@pytest.mark.parametrize("channels", LABELS)
@pytest.mark.parametrize("settings", [{}, CHANGED_SETTINGS], ids=["defaults", "changed"])
def test_sox_gives_the_elements_samples(channels, settings):
    speech = clipped_speech(channels)
    output = run(
        "sox", "-D", "-t", "f32", "-r", RATE, "-c", channels, "-", "-t", "s32", "-",
        "ladspa", "-l", "fsedeclip_ladspa", LABELS[channels], *settings.values(),
        stdin=speech.tobytes(),
    )
    # SoX carries audio as 32-bit integers.
    samples = np.frombuffer(output, np.int32).reshape(-1, channels) / 2**31
    np.testing.assert_allclose(samples, element(speech, **settings), rtol=0, atol=2**-30)


def test_only_the_entry_point_is_exported():
    module = BUILD / "frontends/ladspa/fsedeclip_ladspa.so"
    assert exported_symbols(module) == ["ladspa_descriptor"]
