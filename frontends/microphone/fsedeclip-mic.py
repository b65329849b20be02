#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns a "Declipped microphone" on or off in your PipeWire."""

# One file of ours makes PipeWire load the filter whenever it starts. Restarting PipeWire would end
# calls in progress, so until then a detached pw-cli holds the same filter, and exits with PipeWire.

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

INSTALLED_PLUGIN_FOLDER = "@LADSPA_DIR@"
PLUGIN = "fsedeclip_ladspa.so"
MODULE = "libpipewire-module-filter-chain"
DESCRIPTION = "Declipped microphone"
SOURCE_NODE = "fsedeclip_mic"
CAPTURE_NODE = "fsedeclip_mic.capture"
HOLDER = "fsedeclip-mic-filter"  # The name under which our pw-cli runs.
LIVE_LOOKAHEAD_MS = 10
LOOKAHEAD_RANGE_MS = range(8, 501)  # What both the LADSPA port and the library accept.
PATIENCE_SECONDS = 10

Properties = dict[str, Any]


class Failure(Exception):
    pass


def config_path() -> Path:
    home = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(home, "pipewire", "pipewire.conf.d", "fsedeclip-mic.conf")


def find_plugin() -> Path:
    folders = [*filter(None, os.environ.get("LADSPA_PATH", "").split(":")), INSTALLED_PLUGIN_FOLDER]
    for folder in folders:
        if Path(folder, PLUGIN).is_file():
            return Path(folder, PLUGIN).absolute()
    raise Failure(f"{PLUGIN} is not in {' or '.join(folders)}; set LADSPA_PATH to its folder")


def filter_arguments(plugin: Path, source: str | None, lookahead_ms: int) -> Properties:
    # Two channels are repaired before they are mixed, which would blur their flat tops. The result
    # is mono, because PipeWire's own downmix for a mono client adds 3 dB and would clip again.
    graph = {
        "nodes": [
            {
                "type": "ladspa",
                "name": "declip",
                "plugin": str(plugin),
                "label": "fsedeclip_stereo",
                "control": {"Look-ahead (ms)": lookahead_ms},
            },
            {
                "type": "builtin",
                "name": "mix",
                "label": "mixer",
                "control": {"Gain 1": 0.5, "Gain 2": 0.5},
            },
        ],
        "links": [
            {"output": "declip:Output L", "input": "mix:In 1"},
            {"output": "declip:Output R", "input": "mix:In 2"},
        ],
        "inputs": ["declip:Input L", "declip:Input R"],
        "outputs": ["mix:Out"],
    }
    capture = {
        "node.name": CAPTURE_NODE,
        "node.passive": True,  # The real microphone is open only while somebody records.
        "audio.channels": 2,
        "audio.position": ["FL", "FR"],
    }
    if source is not None:
        capture["target.object"] = source
    return {
        "node.description": DESCRIPTION,
        "media.name": DESCRIPTION,
        # WirePlumber never links a group to itself, so ours can be the default source.
        "node.link-group": SOURCE_NODE,
        "filter.graph": graph,
        "capture.props": capture,
        "playback.props": {
            "node.name": SOURCE_NODE,
            "media.class": "Audio/Source",
            "audio.channels": 1,
            "audio.position": ["MONO"],
        },
    }


def write_config(arguments: Properties) -> None:
    # With these flags PipeWire starts even if the plugin has been removed.
    modules = [{"name": MODULE, "flags": ["ifexists", "nofail"], "args": arguments}]
    path = config_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_suffix(".new")  # PipeWire reads only .conf, and never half a file.
    try:
        staged.write_text(
            "# Written by 'fsedeclip-mic on', and removed by 'fsedeclip-mic off'.\n"
            f"context.modules = {json.dumps(modules, indent=2, ensure_ascii=False)}\n",
            encoding="utf-8",
        )
        staged.replace(path)
    finally:
        staged.unlink(missing_ok=True)


def run(*command: str) -> "subprocess.CompletedProcess[str]":
    try:
        return subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace",
            stdin=subprocess.DEVNULL, timeout=PATIENCE_SECONDS,
        )
    except FileNotFoundError:
        raise Failure(f"{command[0]} is missing; install PipeWire and its tools") from None
    except subprocess.TimeoutExpired:
        raise Failure("PipeWire does not answer") from None


class Graph:
    """What PipeWire holds at one moment; nothing if it is not running."""

    def __init__(self) -> None:
        dump = run("pw-dump", "--no-colors")
        self.running = dump.returncode == 0
        self._objects: dict[int, Properties] = {}
        # If the graph changes meanwhile, further arrays follow the first.
        text = dump.stdout.strip() if self.running else ""
        while text:
            try:
                items, end = json.JSONDecoder(strict=False).raw_decode(text)
            except ValueError as error:
                raise Failure(f"cannot read the output of pw-dump: {error}") from None
            self._objects.update({item["id"]: item for item in items})
            text = text[end:].lstrip()

    def all(self, kind: str) -> dict[int, Properties]:
        return {
            number: item["info"].get("props", {})
            for number, item in self._objects.items()
            if item.get("type") == f"PipeWire:Interface:{kind}" and item.get("info")
        }

    def nodes_named(self, *names: str) -> dict[int, Properties]:
        return {n: node for n, node in self.all("Node").items() if node.get("node.name") in names}

    def microphones(self) -> dict[str, str]:
        return {
            str(node.get("node.name")): node.get("node.description", "")
            for node in self.all("Node").values()
            if node.get("media.class", "").startswith(("Audio/Source", "Audio/Duplex"))
            and node.get("node.name") != SOURCE_NODE
        }

    def feeders(self) -> list[str]:
        ours, nodes = self.nodes_named(CAPTURE_NODE), self.all("Node")
        return sorted({
            str(nodes.get(link.get("link.output.node", -1), {}).get("node.name"))
            for link in self.all("Link").values()
            if link.get("link.input.node") in ours
        })


def wait_until(done: Callable[[], object]) -> bool:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not done():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def is_holder(pid: object) -> bool:
    try:
        return Path(f"/proc/{pid}/cmdline").read_bytes() == f"{HOLDER}\0".encode()
    except OSError:
        return False


def unload(graph: Graph) -> None:
    for number, node in graph.nodes_named(SOURCE_NODE).items():
        pid = graph.all("Client").get(node.get("client.id", -1), {}).get("pipewire.sec.pid", 0)
        if is_holder(pid):
            os.kill(int(pid), signal.SIGTERM)
        else:
            # PipeWire itself holds the filter, which unloads once it loses a node.
            run("pw-cli", "destroy", str(number))
    if not wait_until(lambda: not Graph().nodes_named(SOURCE_NODE, CAPTURE_NODE)):
        raise Failure("PipeWire keeps the microphone until it is restarted")


def load(arguments: Properties) -> None:
    # Only an interactive pw-cli exits with PipeWire. It inherits both ends of its input, which so
    # never ends. It would take a # for the start of a comment, and PipeWire 0.3.65 misreads
    # some lists whose closing brackets have no space before them.
    text = json.dumps(arguments, indent=0).replace("\n", " ").replace("#", r"\u0023")
    reader, writer = os.pipe()
    os.write(writer, f"load-module {MODULE} {text}\n".encode())
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        holder = subprocess.Popen(
            [HOLDER], executable="pw-cli",
            env={**os.environ, "PIPEWIRE_CONFIG_NAME": "client-rt.conf"},
            stdin=reader, pass_fds=[writer], stdout=subprocess.DEVNULL, stderr=log,
            cwd="/", start_new_session=True,
        )
        wait_until(lambda: Graph().nodes_named(SOURCE_NODE) or holder.poll() is not None)
        if not Graph().nodes_named(SOURCE_NODE):
            holder.terminate()
            log.seek(0)
            raise Failure(f"PipeWire could not load the filter\n{log.read()}".strip())


def list_microphones(graph: Graph) -> str:
    return "".join(f"\n  {name}  {text}".rstrip() for name, text in graph.microphones().items())


def turn_on(source: str | None, lookahead_ms: int) -> None:
    if lookahead_ms not in LOOKAHEAD_RANGE_MS:
        first, last = LOOKAHEAD_RANGE_MS[0], LOOKAHEAD_RANGE_MS[-1]
        raise Failure(f"--lookahead must be from {first} to {last} ms")
    arguments = filter_arguments(find_plugin(), source, lookahead_ms)
    graph = Graph()
    if not graph.running:
        write_config(arguments)
        print(f'PipeWire is not running. "{DESCRIPTION}" will be there when it starts.')
        return
    if source is not None and source not in graph.microphones():
        raise Failure(f"no microphone is named '{source}'. There are:{list_microphones(graph)}")
    unload(graph)
    load(arguments)
    try:
        write_config(arguments)
    except OSError:
        unload(Graph())
        raise
    print(f'"{DESCRIPTION}" is on. Choose it in your program or in the sound settings.')


def turn_off() -> None:
    config_path().unlink(missing_ok=True)
    unload(Graph())
    print(f'"{DESCRIPTION}" is off.')


def show_status() -> None:
    graph = Graph()
    if graph.nodes_named(SOURCE_NODE):
        state = f"on, and listens to {', '.join(graph.feeders()) or 'nothing'}"
    elif not config_path().exists():
        state = "off"
    elif graph.running:
        state = "turned on, but PipeWire has not loaded it; run 'fsedeclip-mic on' to see why"
    else:
        state = "turned on, but PipeWire is not running"
    print(f'"{DESCRIPTION}" is {state}.')
    if graph.microphones():
        print(f"Names for --source:{list_microphones(graph)}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="fsedeclip-mic", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    on = commands.add_parser("on", help="turn it on, now and after every login")
    on.add_argument("--source", metavar="NAME", help="the microphone to repair, if not the default")
    on.add_argument(
        "--lookahead", metavar="MS", type=int, default=LIVE_LOOKAHEAD_MS,
        help="the delay that it adds; more repairs better (default: %(default)s)",
    )
    commands.add_parser("off", help="turn it off and remove its configuration")
    commands.add_parser("status", help="say whether it is on, and list the microphones")
    options = parser.parse_args()
    try:
        if options.command == "on":
            turn_on(options.source, options.lookahead)
        elif options.command == "off":
            turn_off()
        else:
            show_status()
    except (Failure, OSError) as error:
        print(f"fsedeclip-mic: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
