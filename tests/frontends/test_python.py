# SPDX-License-Identifier: LGPL-2.1-or-later
"""The Python package."""

import importlib
import sys
import threading

import numpy as np
import pytest
from reference import BUILD, CHANGED_SETTINGS, RATE, clipped_speech, element

sys.path.insert(0, str(BUILD / "frontends/python"))
fsedeclip = importlib.import_module("fsedeclip")


def speech_as(dtype, channels=1):
    speech = clipped_speech(channels).astype(np.float64)
    if np.dtype(dtype).kind == "i":
        speech *= -float(np.iinfo(dtype).min)
    return speech.astype(dtype)


@pytest.mark.parametrize("dtype", ["float32", "float64", "int16", "int32"])
@pytest.mark.parametrize("channels", [1, 2])
def test_gives_the_elements_samples_with_the_limiter_only_for_integers(dtype, channels):
    speech = speech_as(dtype, channels)
    before = speech.copy()
    repaired = fsedeclip.declip(speech, RATE)
    assert repaired.dtype == dtype
    np.testing.assert_array_equal(repaired, element(speech, limiter=dtype.startswith("int")))
    np.testing.assert_array_equal(speech, before)


@pytest.mark.parametrize(
    "dtype, settings",
    [
        ("float32", {"preset": "live", "limiter": True}),
        ("float32", CHANGED_SETTINGS),
        ("int16", {"threshold": 0.50001, "limiter": False, "gain": -3}),
        ("int16", {"monitor": "difference", "joint_channels": False, "max_peak": 1.25}),
    ],
)
def test_settings_mean_what_they_do_in_the_element(dtype, settings):
    speech = speech_as(dtype, 2)
    repaired = fsedeclip.declip(speech, RATE, **settings)
    np.testing.assert_array_equal(repaired, element(speech, **settings))


def test_floats_keep_their_peaks_under_a_preset_too():
    assert np.abs(fsedeclip.declip(clipped_speech(), RATE, preset="live")).max() > 1.5


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", ">i2", "u4", "i4", "f2", ">f4", "f8"])
@pytest.mark.parametrize("shape", [(0,), (0, 2), (1,), (5000,), (5000, 1), (5000, 3)])
def test_clean_audio_keeps_its_shape_type_and_bits(dtype, shape):
    noise = np.random.default_rng(1).normal(0, 0.1, shape)
    if np.dtype(dtype).kind != "f":
        limits = np.iinfo(dtype)
        noise = limits.min + (noise + 1) / 2 * (float(limits.max) - limits.min)
    noise = noise.astype(dtype)
    output = fsedeclip.declip(noise, 16000)
    assert (output.dtype, output.shape, output.tobytes()) == (noise.dtype, shape, noise.tobytes())


def test_unsigned_audio_is_centred():
    signed = (speech_as("int16") >> 8).astype(np.int8)
    unsigned = (signed.astype(int) + 128).astype(np.uint8)
    repaired = fsedeclip.declip(unsigned, RATE).astype(int) - 128
    assert not np.array_equal(repaired, signed)
    np.testing.assert_array_equal(repaired, fsedeclip.declip(signed, RATE))


def test_strided_and_read_only_arrays_longer_than_a_piece():
    speech = np.tile(clipped_speech(2), (2, 1))
    view = np.asfortranarray(speech[::-1])[::-1]
    view.flags.writeable = False
    np.testing.assert_array_equal(fsedeclip.declip(view, RATE), element(speech, limiter=False))


@pytest.mark.parametrize(
    "arguments, error, text",
    [
        ({"lookahead": 1}, ValueError, "lookahead must be from 5 to 500"),
        ({"max_peak": -1}, ValueError, "max_peak"),
        ({"n_threads": 1.5}, ValueError, "n_threads"),
        ({"gain": 10**400}, ValueError, "gain"),
        ({"gain": None}, TypeError, "gain"),
        ({"method": "magic"}, ValueError, "method must be fse or constrained"),
        ({"fse_support": 2000}, ValueError, "fse-support"),
        ({"lookahed": 10}, TypeError, "lookahed is not a setting"),
        ({"preset": "loud"}, ValueError, "preset"),
        ({"rate": 100}, ValueError, "rate"),
        ({"rate": 44100.5}, ValueError, "rate"),
        ({"rate": 2**40}, ValueError, "rate"),
        ({"rate": "48000"}, TypeError, "rate"),
        ({"samples": np.zeros((2, 1000))}, ValueError, "transpose"),
        ({"samples": np.zeros((2, 2, 2))}, ValueError, "shape"),
        ({"samples": np.zeros(9, np.int64)}, TypeError, "int64"),
        ({"samples": np.zeros(9, np.complex64)}, TypeError, "complex64"),
    ],
)
def test_errors_name_their_cause(arguments, error, text):
    with pytest.raises(error, match=text):
        fsedeclip.declip(**{"samples": np.zeros(9), "rate": RATE, **arguments})


def test_a_stream_gives_the_same_samples_and_counts_them():
    speech = speech_as("int16")[:, 0]
    declipper = fsedeclip.Declipper(RATE, preset="live")
    blocks = [declipper.process(block) for block in np.split(speech, [0, 1, 700, 30000])]
    rest = declipper.flush()
    assert 0 < len(rest) <= declipper.latency == 480
    whole = fsedeclip.declip(speech, RATE, preset="live")
    np.testing.assert_array_equal(np.concatenate([*blocks, rest]), whole)

    statistics = declipper.statistics
    assert statistics["frames"] == len(speech)
    on_the_rails = np.isin(speech, [-32768, 32767]).sum()
    assert statistics["samples_repaired"] == pytest.approx(on_the_rails, rel=0.1)
    assert declipper.levels == [(-1, 32767 / 32768)]
    declipper.reset()
    assert declipper.statistics["frames"] == 0


def test_a_stream_refuses_what_cannot_change_and_carries_on():
    declipper = fsedeclip.Declipper(RATE, 2)
    assert declipper.flush().shape == (0, 2)
    speech = clipped_speech(2)
    declipper.set(bypass=True)
    first = declipper.process(speech)
    with pytest.raises(ValueError, match="lookahead cannot change"):
        declipper.set(bypass=False, lookahead=10)
    with pytest.raises(TypeError, match="float32, not int16"):
        declipper.process(speech_as("int16", 2))
    with pytest.raises(ValueError, match="channels is 2"):
        declipper.process(speech[:, 0])
    output = np.concatenate([first, declipper.process(speech), declipper.flush()])
    np.testing.assert_array_equal(output, np.tile(speech, (2, 1)))


def test_the_gil_is_released_during_the_repair():
    stream = fsedeclip._native.Stream(fsedeclip._native.Settings(RATE, 1, ""))
    speech = np.tile(clipped_speech(), (8, 1))
    events = []

    def repair():
        events.append("started")
        stream.feed(speech, last=True)
        events.append("finished")

    # Python itself now never takes the GIL from the thread.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread = threading.Thread(target=repair)
        thread.start()
        events.append("meanwhile")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert events == ["started", "meanwhile", "finished"]
