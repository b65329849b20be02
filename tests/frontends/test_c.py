# SPDX-License-Identifier: LGPL-2.1-or-later
"""A C99 program with the shared library."""

import re

import numpy as np
import pytest
from reference import BUILD, SOURCE, clipped_speech, element, exported_symbols, run


@pytest.mark.parametrize("preset, latency", [("live", 480), ("speech", 3072)])
def test_the_fixed_delay_call_gives_the_elements_samples(preset, latency):
    speech = clipped_speech()
    output = run(BUILD / "docs/examples/audio-callback", preset, stdin=speech.tobytes())
    expected = np.pad(element(speech, preset=preset)[:, 0], (latency, 0))
    np.testing.assert_array_equal(np.frombuffer(output, np.float32), expected)


def test_the_library_exports_what_the_header_declares():
    header = (SOURCE / "lib/include/fsedeclip/fsedeclip.h").read_text()
    exported = exported_symbols(BUILD / "lib/libfsedeclip.so.1")
    plain_names = {name for name in exported if not name.startswith("_Z")}
    assert plain_names == set(re.findall(r"(fsedeclip_\w+)\(", header))
