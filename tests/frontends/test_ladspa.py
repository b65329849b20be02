# SPDX-License-Identifier: LGPL-2.1-or-later
"""The LADSPA plugin in FFmpeg and SoX."""

import re

import numpy as np
import pytest
from reference import (
    BUILD, CHANGED_SETTINGS, RATE, clipped_speech, delayed, element, exported_symbols, ffmpeg, run,
)

LABELS = {1: "fsedeclip_mono", 2: "fsedeclip_stereo"}
MODULE = BUILD / "frontends/ladspa/fsedeclip_ladspa.so"
each_edition = pytest.mark.parametrize("edition", ["", "_v2"], ids=["first", "second"])


def in_ffmpeg(samples, controls="", rate=RATE, before="", edition="_v2"):
    plugin = f"ladspa=file=fsedeclip_ladspa:plugin={LABELS[samples.shape[1]]}{edition}:latency=1"
    return ffmpeg(samples, before + plugin + (f":controls={controls}" if controls else ""), rate)


@each_edition
@pytest.mark.parametrize("channels", LABELS)
@pytest.mark.parametrize("settings", [{}, CHANGED_SETTINGS], ids=["defaults", "changed"])
def test_ffmpeg_gives_the_elements_samples(edition, channels, settings):
    speech = clipped_speech(channels)
    controls = "|".join(map(str, settings.values()))
    output = in_ffmpeg(speech, controls, edition=edition)
    np.testing.assert_array_equal(output, element(speech, **settings))


@pytest.mark.parametrize("rate, block", [(4000, 1), (44100, 128), (384000, 50000)])
def test_any_rate_and_block_size(rate, block):
    speech = clipped_speech()
    output = in_ffmpeg(speech, "c0=10", rate, before=f"asetnsamples=n={block}:p=0,")
    np.testing.assert_array_equal(output, element(speech, rate, lookahead=10))


@pytest.mark.parametrize("channels", LABELS)
def test_the_second_edition_has_the_limiters_release(channels):
    speech = clipped_speech(channels)
    output = in_ffmpeg(speech, "c7=3")
    np.testing.assert_array_equal(output, element(speech, limiter_release=3))
    assert not np.array_equal(output, in_ffmpeg(speech))


def test_disabled_is_the_input():
    speech = clipped_speech(2)
    np.testing.assert_array_equal(in_ffmpeg(speech, "c6=0"), speech)


@each_edition
@pytest.mark.parametrize("channels", LABELS)
@pytest.mark.parametrize("settings", [{}, CHANGED_SETTINGS], ids=["defaults", "changed"])
def test_sox_gives_the_elements_samples(edition, channels, settings):
    speech = clipped_speech(channels)
    output = run(
        "sox", "-D", "-t", "f32", "-r", RATE, "-c", channels, "-", "-t", "s32", "-",
        "ladspa", "-l", "fsedeclip_ladspa", LABELS[channels] + edition, *settings.values(),
        stdin=speech.tobytes(),
    )
    # SoX carries audio as 32-bit integers.
    samples = np.frombuffer(output, np.int32).reshape(-1, channels) / 2**31
    np.testing.assert_allclose(samples, element(speech, **settings), rtol=0, atol=2**-30)


@pytest.mark.parametrize("channels, layout", [(1, "mono"), (2, "stereo")])
def test_the_first_edition_is_what_hosts_have_stored(channels, layout):
    description = run("analyseplugin", MODULE, LABELS[channels]).decode()
    assert f'Name: "fsedeclip declipper ({layout})"' in description
    assert f"ID: {0xF5EDC0 + channels}" in description
    assert 'Maker: "The fsedeclip developers"' in description
    assert re.findall(r'"(.*)" input, control', description) == [
        "Look-ahead (ms)", "Quality", "Threshold (0 = automatic)", "Sensitivity", "Gain (dB)",
        "Limiter", "Enabled",
    ]


def test_a_host_that_wants_every_control_takes_the_released_seven(tmp_path):
    clipped, repaired = tmp_path / "in.wav", tmp_path / "out.wav"
    speech = clipped_speech()
    run("sox", "-D", "-t", "f32", "-r", RATE, "-", "-b", 16, clipped, stdin=speech.tobytes())
    run("applyplugin", clipped, repaired, MODULE, LABELS[1], 10, 4, 0, 0.5, 0, 1, 1)
    samples = np.frombuffer(run("sox", repaired, "-t", "f32", "-"), np.float32).reshape(-1, 1)
    # Its 16 bits are cut off, and scaled a little differently on the way in and out.
    np.testing.assert_allclose(samples, delayed(element(speech, lookahead=10), 480), atol=2**-13)


def test_no_default_of_the_second_edition_needs_a_host_that_knows_logarithms():
    assert "logarithmic" in run("analyseplugin", MODULE, "fsedeclip_mono").decode()
    assert "logarithmic" not in run("analyseplugin", MODULE, "fsedeclip_mono_v2").decode()


def test_only_the_entry_point_is_exported():
    assert exported_symbols(MODULE) == ["ladspa_descriptor"]
