# SPDX-License-Identifier: LGPL-2.1-or-later
"""A private PipeWire with WirePlumber: its own folders and D-Bus, and null devices only."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
from reference import BUILD, ENVIRONMENT, RATE
from waiting import wait_for

COMMAND = [sys.executable, BUILD / "frontends/microphone/fsedeclip-mic"]
# Long cycles, because a test has no real-time priority.
CYCLE_FRAMES = 2048
# Name, channels and priority. The first is the default.
MICROPHONES = [
    ("stereo_mic", ["FL", "FR"], 2000),
    ("mono_mic", ["MONO"], 1000),
    ("quad_mic", ["FL", "FR", "RL", "RR"], 900),
    ("three_mic", ["FL", "FR", "FC"], 800),
    ("studio_mic", ["AUX0", "AUX1", "AUX2", "AUX3"], 700),
]
NO_HARDWARE = {f"hardware.{kind}": "disabled" for kind in ("audio", "bluetooth", "video-capture")}


class Server:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.config = self.folder / "config"
        self.processes = []
        bus = f"unix:path={folder}/bus"
        self.environment = {
            "PATH": os.environ["PATH"],
            "LADSPA_PATH": ENVIRONMENT["LADSPA_PATH"],
            "HOME": folder,
            "TMPDIR": folder,
            "XDG_RUNTIME_DIR": folder,
            "XDG_CONFIG_HOME": str(self.config),
            "DBUS_SESSION_BUS_ADDRESS": bus,
            "DBUS_SYSTEM_BUS_ADDRESS": bus,
        }
        self._write_config()

    def _write_config(self):
        devices = [
            {
                "factory": "adapter",
                "args": {
                    "factory.name": "support.null-audio-sink",
                    "node.name": name,
                    "media.class": "Audio/Source/Virtual",
                    "audio.position": positions,
                    "priority.session": priority,
                },
            }
            for name, positions, priority in MICROPHONES
        ]
        clock = {f"default.clock.{key}": CYCLE_FRAMES for key in ("quantum", "min-quantum")}
        files = {
            "pipewire/pipewire.conf.d/devices.conf": (
                f"context.properties = {json.dumps(clock)}\n"
                f"context.objects = {json.dumps(devices, indent=2)}\n"
            ),
            # These take the place of WirePlumber's own, which would open real devices.
            "wireplumber/main.lua.d/90-enable-all.lua": (
                'load_module("metadata")\ndefault_access.enable()\ndevice_defaults.enable()\n'
                'stream_defaults.enable()\nload_script("suspend-node.lua")\n'
            ),
            "wireplumber/bluetooth.lua.d/90-enable-all.lua": "\n",
            # The same for WirePlumber 0.5.
            "wireplumber/wireplumber.conf.d/no-hardware.conf": (
                f"wireplumber.profiles = {json.dumps({'main': NO_HARDWARE})}\n"
            ),
        }
        for name, text in files.items():
            (self.config / name).parent.mkdir(parents=True, exist_ok=True)
            (self.config / name).write_text(text)

    def spawn(self, *command, **options):
        process = subprocess.Popen(list(map(str, command)), env=self.environment, **options)
        self.processes.append(process)
        return process

    def run(self, *command, check=True):
        done = subprocess.run(
            list(map(str, command)), env=self.environment, capture_output=True, text=True,
            timeout=120,
        )
        assert done.returncode == 0 or not check, done.stderr
        return done

    def start(self):
        bus = self.folder / "bus"
        bus.unlink(missing_ok=True)
        self.spawn("dbus-daemon", "--session", "--nofork", f"--address=unix:path={bus}")
        wait_for(bus.exists)
        self.spawn("pipewire")
        wait_for(lambda: self.run("pw-cli", "info", "0", check=False).returncode == 0)
        self.spawn("wireplumber")
        ports = [f"{name}:input_{positions[-1]}" for name, positions, _ in MICROPHONES]
        wait_for(lambda: set(ports) <= set(self.run("pw-link", "-i").stdout.split()))
        wait_for(self.default_source)

    def stop(self):
        while self.processes:
            process = self.processes.pop()
            process.terminate()
            # PipeWire's programs heed that signal in their main loop, which may be stuck.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(timeout=10)
            process.kill()
            process.wait()

    def command(self, *arguments, check=True):
        return self.run(*COMMAND, *arguments, check=check)

    def holders(self):
        """The pw-cli processes that the command has left running for this server."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                is_holder = (process / "cmdline").read_bytes() == b"fsedeclip-mic-filter\0"
                if is_holder and (process / "fd/2").readlink().is_relative_to(self.folder):
                    found.append(process.name)
        return found

    def count_of_ours(self):
        return self.run("pw-cli", "list-objects", "Node").stdout.count('name = "fsedeclip_mic"')

    def default_source(self):
        lines = self.run("pw-metadata", "0", "default.audio.source").stdout
        return json.loads(lines.split("'")[3])["name"] if '"name"' in lines else None

    def make_default(self, name):
        value = json.dumps({"name": name})
        self.run("pw-metadata", "0", "default.configured.audio.source", value, "Spa:String:JSON")
        wait_for(lambda: self.default_source() == name)

    def link(self, output, input):
        wait_for(lambda: self.run("pw-link", output, input, check=False).returncode == 0)

    def properties(self, name):
        """Of the node with this name."""
        objects, _ = json.JSONDecoder().raw_decode(self.run("pw-dump", "--no-colors").stdout)
        found = ((item.get("info") or {}).get("props", {}) for item in objects)
        return next(props for props in found if props.get("node.name") == name)

    def sources_of(self, name):
        """The names of the nodes that feed this one."""
        links = self.run("pw-link", "--links").stdout
        ports = re.findall(rf"^{re.escape(name)}:input_.*\n +\|<- (.*):", links, re.MULTILINE)
        return set(ports)

    def raw_format(self):
        # Newer versions of pw-cat have to be told that a pipe has no header.
        is_newer = "--raw" in self.run("pw-cat", "--help").stdout
        return ["--format", "f32", "--rate", RATE] + ["--raw"] * is_newer

    def record(self, speech, microphone, channels=1, links=(), positions=None):
        """Plays into a microphone, and records the default source or else the given ports."""
        raw = self.raw_format()
        path = self.folder / "recording.f32"
        with path.open("wb") as file:
            recorder = self.spawn(
                "pw-cat", "--record", *raw, "--channels", channels, "-P", "{node.name=recorder}",
                *(["--target", "0"] if links else []), "-", stdout=file,
            )
        for output, position in zip(links, ["FL", "FR"]):
            self.link(output, f"recorder:input_{position}")
        wait_for(lambda: path.stat().st_size > 0)

        # The player starts with its first link, so one port feeds the microphone's every channel,
        # and silence comes first.
        source = self.folder / "speech.f32"
        np.pad(speech, RATE).astype(np.float32).tofile(source)
        with source.open("rb") as file:
            player = self.spawn(
                "pw-cat", "--playback", *raw, "--channels", 1, "-P", "{node.name=player}",
                "--target", "0", "-", stdin=file,
            )
        for position in positions or next(p for name, p, _ in MICROPHONES if name == microphone):
            self.link("player:output_MONO", f"{microphone}:input_{position}")
        player.wait(timeout=60)
        recorder.send_signal(signal.SIGINT)
        recorder.wait(timeout=60)
        return np.fromfile(path, np.float32).reshape(-1, channels)
