# SPDX-License-Identifier: LGPL-2.1-or-later
"""The LV2 bundle in lv2apply, FFmpeg and the validator."""

import ctypes
import re

import numpy as np
import pytest
from reference import (
    BUILD, CHANGED_SETTINGS, clipped_speech, delayed, element, ffmpeg, raw_floats, run,
)

BUNDLE = BUILD / "frontends/lv2/fsedeclip.lv2"
URIS = {1: "urn:fsedeclip:mono", 2: "urn:fsedeclip:stereo"}
each_edition = pytest.mark.parametrize("edition", ["", ":v2"], ids=["first", "second"])


def lv2apply(folder, samples, edition=":v2", **controls):
    channels = samples.shape[1]
    source, target = folder / "in.wav", folder / "out.wav"
    run("ffmpeg", *raw_floats(channels), "-i", "-", "-c", "copy", source, stdin=samples.tobytes())
    options = [word for control in controls.items() for word in ("-c", *control)]
    run("lv2apply", "-i", source, "-o", target, *options, URIS[channels] + edition)
    output = run("ffmpeg", "-i", target, "-f", "f32le", "-")
    return np.frombuffer(output, np.float32).reshape(-1, channels)


@each_edition
@pytest.mark.parametrize("channels", URIS)
@pytest.mark.parametrize(
    "settings, latency", [({}, 3072), (CHANGED_SETTINGS, 960)], ids=["defaults", "changed"]
)
def test_lv2apply_gives_the_elements_samples(tmp_path, edition, channels, settings, latency):
    speech = clipped_speech(channels)
    expected = delayed(element(speech, **settings), latency)
    np.testing.assert_array_equal(lv2apply(tmp_path, speech, edition, **settings), expected)


@pytest.mark.parametrize("channels", URIS)
def test_the_second_edition_has_the_limiters_release(tmp_path, channels):
    speech = clipped_speech(channels)
    expected = delayed(element(speech, limiter_release=3), 3072)
    np.testing.assert_array_equal(lv2apply(tmp_path, speech, limiter_release=3), expected)
    assert not np.array_equal(expected, delayed(element(speech), 3072))


def test_disabled_is_the_input_at_the_same_latency(tmp_path):
    speech = clipped_speech()
    np.testing.assert_array_equal(lv2apply(tmp_path, speech, enabled=0), delayed(speech, 3072))


def test_ffmpeg_gives_the_elements_samples():
    speech = clipped_speech(2)
    output = ffmpeg(speech, r"lv2=plugin=urn\\:fsedeclip\\:stereo:controls=lookahead=10")
    np.testing.assert_array_equal(output, delayed(element(speech, preset="live"), 480))


def test_the_bundle_is_valid():
    report = run("lv2_validate", *BUNDLE.glob("*.ttl")).decode()
    assert "Found 0 errors" in report


@pytest.mark.parametrize("channels, layout", [(1, "mono"), (2, "stereo")])
def test_only_the_second_edition_has_a_new_name_and_a_maintainer(channels, layout):
    first, second = (run("lv2info", URIS[channels] + edition).decode() for edition in ["", ":v2"])
    assert re.search(rf"Name: +fsedeclip declipper \({layout}\)", first) and "Author" not in first
    assert re.search(rf"Name: +fsedeclip LV2 \({layout}\)", second)
    assert re.search("Author: +The fsedeclip developers", second)


def latency_left_behind(connections):
    """Connects controls in this order, and gives what the latency port's first buffer holds."""
    library = ctypes.CDLL(BUNDLE / "fsedeclip_lv2.so")
    pointer = ctypes.c_void_p
    library.lv2_descriptor.restype = ctypes.POINTER(pointer)
    members = library.lv2_descriptor(0)  # Those of LV2_Descriptor.
    instantiate = ctypes.CFUNCTYPE(pointer, pointer, ctypes.c_double, pointer, pointer)(members[1])
    connect = ctypes.CFUNCTYPE(None, pointer, ctypes.c_uint32, pointer)(members[2])
    cleanup = ctypes.CFUNCTYPE(None, pointer)(members[6])

    plugin = instantiate(members, 48000, None, None)
    buffers = [ctypes.c_float(20 if port == 0 else -1) for port in connections]
    for port, buffer in zip(connections, buffers):
        connect(plugin, port, ctypes.byref(buffer))
    cleanup(plugin)
    return buffers[connections.index(7)].value


def test_audacitys_order_of_connections_gets_the_latency():
    assert latency_left_behind([7, *range(9)]) == 960


@pytest.mark.parametrize(
    "connections", [[*range(9), *range(9)], [7, 7], [7, 0, 7], [7, *range(7), 8, 7]]
)
def test_no_other_order_has_a_buffer_written_to(connections):
    assert latency_left_behind(connections) == -1


@each_edition
@pytest.mark.parametrize("channels, audio", [(1, "in out"), (2, "in_l in_r out_l out_r")])
def test_ports_stay_where_hosts_have_saved_them(edition, channels, audio):
    info = run("lv2info", URIS[channels] + edition).decode()
    controls = [*CHANGED_SETTINGS, "enabled", "latency", "clipping"]
    added = ["limiter_release"] if edition else []
    assert re.findall(r"Symbol: +(\w+)", info) == controls + audio.split() + added
    assert info.count("#connectionOptional") == len(added)
    assert re.search(r"Has latency: +yes, reported by port 7", info)
    assert "Designation: http://lv2plug.in/ns/lv2core#enabled" in info
    assert set(info.split("Presets:")[1].split("Port 0")[0].split()) == set(bundled_presets())


def bundled_presets():
    triples = run("sordi", "-o", "ntriples", BUNDLE / "presets.ttl").decode()
    symbols = dict(re.findall(r'(\S+) \S+#symbol> "(\w+)"', triples))
    values = dict(re.findall(r'(\S+) \S+#value> "(\S+)"', triples))
    presets = {}
    for name, port in re.findall(r"preset:(\w+)> \S+#port> (\S+)", triples):
        presets.setdefault(name, {})[symbols[port]] = float(values[port])
    return presets


def library_presets():
    library = ctypes.CDLL(BUILD / "lib/libfsedeclip.so.1")
    library.fsedeclip_preset_name.restype = ctypes.c_char_p
    library.fsedeclip_settings_create.restype = ctypes.c_void_p
    settings, value = ctypes.c_void_p(library.fsedeclip_settings_create()), ctypes.c_double()

    def get(key):
        assert library.fsedeclip_settings_get(settings, key.encode(), ctypes.byref(value)) == 0
        return value.value

    presets = {}
    while name := library.fsedeclip_preset_name(ctypes.c_size_t(len(presets))):
        assert library.fsedeclip_settings_load_preset(settings, name) == 0
        presets[name.decode()] = {key: get(key) for key in CHANGED_SETTINGS}
    library.fsedeclip_settings_destroy(settings)
    return presets


def test_presets_are_the_librarys():
    expected = library_presets()
    del expected["paper"]  # Its method has no port.
    assert bundled_presets() == expected
