# SPDX-License-Identifier: LGPL-2.1-or-later
"""Waiting for what another process does."""

import time


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result
