# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs an example recorder as a user would.

usage: recorder_test.py COMMAND...
"""

import signal
import subprocess
import sys
import tempfile
import unittest
import wave
from pathlib import Path

RECORDER = sys.argv[1:]
TONE = "audiotestsrc samplesperbuffer=4410 volume=0.7 {} ! audio/x-raw,format=S16LE ! identity"
OVERDRIVE = " ! audioamplify amplification=2"


class RecorderTest(unittest.TestCase):
    def setUp(self) -> None:
        self.output = Path(self.enterContext(tempfile.TemporaryDirectory())) / "take 1!.wav"

    def record(self, source: str) -> subprocess.CompletedProcess[str]:
        command = [*RECORDER, str(self.output), source]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    def recorded_frames(self) -> int:
        with wave.open(str(self.output)) as recording:
            frames: int = recording.getnframes()
            self.assertEqual(len(recording.readframes(frames)), 2 * frames)
            return frames

    def test_clean_audio_leaves_the_light_off(self) -> None:
        done = self.record(TONE.format("num-buffers=5"))
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn("[    ]", done.stdout)
        self.assertNotIn("[CLIP]", done.stdout)
        self.assertEqual(self.recorded_frames(), 5 * 4410)

    def test_ctrl_c_after_the_light_came_on_keeps_every_frame(self) -> None:
        source = TONE.format("is-live=true num-buffers=300") + OVERDRIVE
        command = [*RECORDER, str(self.output), source]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as recorder:
            assert recorder.stdout is not None
            self.assertTrue(any("[CLIP]" in line for line in recorder.stdout))
            recorder.send_signal(signal.SIGINT)
            recorder.stdout.read()
        self.assertEqual(recorder.returncode, 0)
        self.assertIn(self.recorded_frames(), range(4410, 300 * 4410, 4410))

    def test_a_failure_is_named(self) -> None:
        self.output = self.output.parent / "missing" / "take.wav"
        done = self.record("audiotestsrc")
        self.assertEqual(done.returncode, 1)
        self.assertIn("take.wav", done.stderr)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
