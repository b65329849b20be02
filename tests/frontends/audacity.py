# SPDX-License-Identifier: LGPL-2.1-or-later
"""A private Audacity 3 on a screen of its own, driven through its scripting pipes."""

import contextlib
import os
import re
import signal
import subprocess
from datetime import datetime
from pathlib import Path

import soundfile
from reference import ENVIRONMENT, RATE
from waiting import wait_for

SCRIPT_MODULE = Path("/usr/lib/audacity/modules/mod-script-pipe.so")
# Audacity offers no choice of these names.
TO_PIPE, FROM_PIPE = (Path(f"/tmp/audacity_script_pipe.{w}.{os.getuid()}") for w in ("to", "from"))


class Audacity:
    def __init__(self, folder, commands, answers):
        self.folder, self._commands, self._answers = folder, commands, answers

    def _rest_of_answer(self):
        answer = ""
        while not re.search(r"BatchCommand finished: .*\n\n", answer):
            line = self._answers.readline()
            assert line, "Audacity has quit"
            answer += line
        return answer

    def has_a_window(self):
        """Until it has, its whole answer to any command is an empty line."""
        print("Message: Text=ready", file=self._commands, flush=True)
        return self._answers.readline() != "\n" and self._rest_of_answer()

    def do(self, command):
        print(command, file=self._commands, flush=True)
        answer = self._rest_of_answer()
        assert "finished: OK" in answer, answer

    def replace_tracks(self, samples):
        self.do("NewMonoTrack:")  # So that there is something to remove.
        self.do("SelectAll:")
        self.do("RemoveTracks:")
        soundfile.write(self.folder / "in.wav", samples, RATE, "FLOAT")
        self.do(f'Import2: Filename="{self.folder}/in.wav"')
        self.do("SelectAll:")

    def export(self, channels):
        self.do("SelectAll:")
        self.do(f'Export2: Filename="{self.folder}/out.wav" NumChannels={channels}')
        return soundfile.read(self.folder / "out.wav", dtype="float32", always_2d=True)[0]


def write_preferences(folder):
    built = datetime.fromtimestamp(int(SCRIPT_MODULE.stat().st_mtime)).isoformat()
    sections = {
        "Version": "Major=3\nMinor=2\nMicro=4",
        "GUI": "ShowSplashScreen=0",
        "Directories": f"TempDir={folder}/temp",
        "SamplingRate": f"DefaultProjectSampleRate={RATE}",
        # A float WAV, so that nothing is dithered.
        "FileFormats": "ExportFormat_SF1=65542",
        "FileFormats/ExportFormat_SF1_Type": "WAV_10000=6",
        "Module": "mod-script-pipe=1",
        "ModulePath": f"mod-script-pipe={SCRIPT_MODULE}",
        "ModuleDateTime": f"mod-script-pipe={built}",
    }
    text = "PrefsVersion=1.1.1r1\n" + "".join(f"[{k}]\n{v}\n" for k, v in sections.items())
    (folder / ".audacity-data").mkdir(exist_ok=True)
    (folder / ".audacity-data/audacity.cfg").write_text(text)


@contextlib.contextmanager
def running(folder):
    assert not TO_PIPE.exists(), f"{TO_PIPE} belongs to another Audacity; close it and delete that"
    write_preferences(folder)
    environment = {key: ENVIRONMENT[key] for key in ("PATH", "LADSPA_PATH", "LV2_PATH")}
    environment |= dict.fromkeys(["HOME", "TMPDIR", "XDG_RUNTIME_DIR"], folder)
    environment["NO_AT_BRIDGE"] = "1"
    # The limit ends a wait for an answer, should a dialogue block Audacity.
    process = subprocess.Popen(
        ["timeout", "600", "xvfb-run", "--auto-servernum", "audacity"],
        env=environment, start_new_session=True,
    )
    try:
        wait_for(TO_PIPE.exists)
        with TO_PIPE.open("w") as commands, FROM_PIPE.open() as answers:
            audacity = Audacity(folder, commands, answers)
            wait_for(audacity.has_a_window)
            yield audacity
    finally:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()
        TO_PIPE.unlink(missing_ok=True)
        FROM_PIPE.unlink(missing_ok=True)
