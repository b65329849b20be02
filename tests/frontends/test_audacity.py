# SPDX-License-Identifier: LGPL-2.1-or-later
"""The LV2 plugins in Audacity itself: 'tools/test audacity'."""

import numpy as np
import pytest
from audacity import running
from reference import RATE, clipped_speech, element

EFFECTS = {1: "FsedeclipLv2(mono)", 2: "FsedeclipLv2(stereo)"}


@pytest.fixture(scope="module")
def audacity(tmp_path_factory):
    with running(tmp_path_factory.mktemp("home")) as private:
        yield private


def apply(audacity, effect, preset):
    audacity.do(f'{effect}: Use_Preset="Factory Preset:{preset}"')


def padded_element(samples, preset):
    """Audacity follows the audio with silence to get the rest out."""
    return element(np.pad(samples, ((0, RATE), (0, 0))), preset=preset)[:len(samples)]


def speech_cut_in_mid_word(channels):
    speech = clipped_speech(channels)[:RATE - RATE // 10]
    assert np.abs(speech[-100:, 0]).max() > 0.1
    return speech


@pytest.mark.parametrize("channels", EFFECTS)
@pytest.mark.parametrize("preset", ["live", "speech", "restore"])
def test_a_track_stays_in_time_and_keeps_its_end(audacity, channels, preset):
    speech = speech_cut_in_mid_word(channels)
    audacity.replace_tracks(speech)
    apply(audacity, EFFECTS[channels], preset)
    np.testing.assert_array_equal(audacity.export(channels), padded_element(speech, preset))


# On a selection shorter than the latency, Audacity itself writes past the end.
@pytest.mark.parametrize("start_ms, end_ms", [(100, 250), (100, 165)], ids=["long", "short"])
def test_a_selection_is_repaired_in_its_place(audacity, start_ms, end_ms):
    speech = speech_cut_in_mid_word(1)
    audacity.replace_tracks(speech)
    audacity.do(f"SelectTime: Start={start_ms / 1000} End={end_ms / 1000}")
    apply(audacity, EFFECTS[1], "speech")
    selection = slice(start_ms * RATE // 1000, end_ms * RATE // 1000)
    speech[selection] = padded_element(speech[selection], "speech")
    np.testing.assert_array_equal(audacity.export(1), speech)
