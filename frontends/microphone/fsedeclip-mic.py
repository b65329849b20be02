#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns a "Declipped microphone" on or off in your PipeWire."""

# One file of ours makes PipeWire load the filter whenever it starts. Restarting PipeWire would end
# calls in progress, so until then a detached pw-cli holds the same filter, and exits with PipeWire.

import argparse
import contextlib
import fcntl
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

INSTALLED_PLUGIN_FOLDER = "@LADSPA_DIR@"
PLUGIN = "fsedeclip_ladspa.so"
MODULE = "libpipewire-module-filter-chain"
DESCRIPTION = "Declipped microphone"
SOURCE_NODE = "fsedeclip_mic"
CAPTURE_NODE = "fsedeclip_mic.capture"
HOLDER = "fsedeclip-mic-filter"  # The name under which our pw-cli runs.
LOOKAHEAD_PORT = "Look-ahead (ms, 0 = 64)"
LIVE_LOOKAHEAD_MS = 10
LOOKAHEAD_RANGE_MS = range(8, 501)
RELEASE_PORT = "Limiter release (dB/s, 0 = automatic)"
SLOW_RELEASE_DB_PER_SECOND = 3.0  # The gain hardly moves within a word.
MOST_RELEASE_DB_PER_SECOND = 1000
PATIENCE_SECONDS = 10
STEREO = ["FL", "FR"]
MIXER_INPUTS = 8  # Of PipeWire's built-in mixer.
# PipeWire 1.6.3 to 1.6.5 load plugins only from LADSPA_PATH, or else from these.
SYSTEM_PLUGIN_FOLDERS = [Path("/usr/lib/ladspa"), Path("/usr/lib64/ladspa")]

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


def filter_graph(plugin: Path, channels: int, controls: Properties) -> Properties:
    # The channels are repaired before they are mixed, which would blur their flat tops. The result
    # is mono, because PipeWire's own downmix for a mono client adds 3 dB and would clip again.
    nodes: list[Properties] = []
    inputs, outputs = [], []
    for first in range(0, channels, 2):
        name = f"declip{first // 2 or ''}"
        layout, sides = ("stereo", [" L", " R"]) if first + 1 < channels else ("mono", [""])
        nodes.append({
            "type": "ladspa", "name": name, "plugin": str(plugin),
            "label": f"fsedeclip_{layout}_v2", "control": controls,
        })
        inputs += [f"{name}:Input{side}" for side in sides]
        outputs += [f"{name}:Output{side}" for side in sides]
    gains = {f"Gain {n + 1}": round(1 / channels, 6) for n in range(channels)}
    return {
        "nodes": [*nodes, {"type": "builtin", "name": "mix", "label": "mixer", "control": gains}],
        "links": [{"output": port, "input": f"mix:In {n + 1}"} for n, port in enumerate(outputs)],
        "inputs": inputs,
        "outputs": ["mix:Out"],
    }


def filter_arguments(
    plugin: Path, source: str | None, positions: list[str], controls: Properties
) -> Properties:
    capture = {
        "node.name": CAPTURE_NODE,
        "node.passive": True,  # The real microphone is open only while somebody records.
        "audio.channels": len(positions),
        "audio.position": positions,
    }
    if source is not None:
        capture["target.object"] = source
    return {
        "node.description": DESCRIPTION,
        "media.name": DESCRIPTION,
        # WirePlumber never links a group to itself, so ours can be the default source.
        "node.link-group": SOURCE_NODE,
        "filter.graph": filter_graph(plugin, len(positions), controls),
        "capture.props": capture,
        "playback.props": {
            "node.name": SOURCE_NODE,
            "media.class": "Audio/Source",
            "audio.channels": 1,
            "audio.position": ["MONO"],
        },
    }


def config_text(arguments: Properties) -> str:
    # With these flags PipeWire starts even if the plugin has been removed.
    modules = [{"name": MODULE, "flags": ["ifexists", "nofail"], "args": arguments}]
    return (
        "# Written by 'fsedeclip-mic on', and removed by 'fsedeclip-mic off'.\n"
        f"context.modules = {json.dumps(modules, indent=2, ensure_ascii=False)}\n"
    )


def stored_config() -> str | None:
    try:
        return config_path().read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return None


def stored_release_db_per_second() -> float:
    """A microphone that is set up keeps its sound, also if its file is older than this control."""
    text = stored_config()
    if text is None:
        return SLOW_RELEASE_DB_PER_SECOND
    found = re.search(rf'"{re.escape(RELEASE_PORT)}"[\s:=]+(\d+\.?\d*(e-\d+)?)', text)
    return float(found[1]) if found else 0.0


def write_config(text: str) -> None:
    staged = config_path().with_suffix(".new")  # PipeWire reads only .conf, and never half a file.
    try:
        staged.write_text(text, encoding="utf-8")
        staged.replace(config_path())
    finally:
        staged.unlink(missing_ok=True)


@contextlib.contextmanager
def one_at_a_time() -> Iterator[None]:
    """Waits for any other 'on' or 'off'. The lock is on the folder, so no file is left behind."""
    config_path().parent.mkdir(parents=True, exist_ok=True)
    folder = os.open(config_path().parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)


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


def pipewire_version() -> tuple[int, ...]:
    text = run("pw-cli", "--version").stdout
    found = re.search(r"Linked with libpipewire (\d+)\.(\d+)\.(\d+)", text)
    return tuple(map(int, found.groups())) if found else ()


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

    def serials(self, *names: str) -> set[int]:
        """Unlike its number, a node's serial is never given to another."""
        return {node["object.serial"] for node in self.nodes_named(*names).values()}

    def microphones(self) -> dict[str, str]:
        return {
            str(node.get("node.name")): node.get("node.description", "")
            for node in self.all("Node").values()
            if node.get("media.class", "").startswith(("Audio/Source", "Audio/Duplex"))
            and node.get("node.name") != SOURCE_NODE
        }

    def metadata(self, subject: int) -> Properties:
        """What the session manager has been told about a node, or at 0 about the defaults."""
        return {
            entry["key"]: entry["value"]
            for item in self._objects.values()
            if item.get("props", {}).get("metadata.name") == "default"
            for entry in item.get("metadata") or []
            if entry["subject"] == subject
        }

    def default_source(self) -> str | None:
        return dict(self.metadata(0).get("default.audio.source") or {}).get("name")

    def peers(self, name: str, side: str) -> dict[int, Properties]:
        """The nodes that are linked to the "input" or the "output" of the named one."""
        ours, nodes = self.nodes_named(name), self.all("Node")
        far_side = "output" if side == "input" else "input"
        numbers = {
            link.get(f"link.{far_side}.node", -1)
            for link in self.all("Link").values()
            if link.get(f"link.{side}.node") in ours
        }
        return {number: nodes[number] for number in numbers if number in nodes}

    def feeders(self) -> list[str]:
        return sorted({str(n.get("node.name")) for n in self.peers(CAPTURE_NODE, "input").values()})

    def positions(self, name: str) -> list[str]:
        """The channels that the named node gives."""
        nodes = self.nodes_named(name)
        return list(dict.fromkeys(
            str(port.get("audio.channel"))
            for port in self.all("Port").values()
            if port.get("node.id") in nodes and port.get("port.direction") == "out"
        ))


def capture_positions(graph: Graph, microphone: str | None) -> list[str]:
    """The channels to ask for, so that PipeWire does not mix the microphone's before the repair."""
    positions = graph.positions(microphone) if microphone else []
    # Of channels that are not speakers, as on a studio interface, PipeWire takes two unmixed.
    are_speakers = not any(re.match("AUX|UNK|None", position) for position in positions)
    return positions if are_speakers and 2 < len(positions) <= MIXER_INPUTS else STEREO


def likely_microphone(graph: Graph) -> str | None:
    """The one that the session manager gives to a filter that names none."""
    names = [graph.default_source(), *graph.feeders()]
    return next((name for name in names if name in graph.microphones()), None)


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
    """Removes our nodes of that moment, and leaves any that were loaded since."""
    for number, node in graph.nodes_named(SOURCE_NODE).items():
        pid = graph.all("Client").get(node.get("client.id", -1), {}).get("pipewire.sec.pid", 0)
        if is_holder(pid):
            os.kill(int(pid), signal.SIGTERM)
        else:
            # WirePlumber 0.4 suspends a node 5 s after its last use, and crashes if it has gone.
            run("pw-cli", "send-command", str(number), "Suspend", "{}")
            # PipeWire itself holds the filter, which unloads once it loses a node.
            run("pw-cli", "destroy", str(number))
    old = graph.serials(SOURCE_NODE, CAPTURE_NODE)
    if not wait_until(lambda: not old & Graph().serials(SOURCE_NODE, CAPTURE_NODE)):
        raise Failure("PipeWire keeps the microphone until it is restarted")


def holder_environment(plugin: Path) -> dict[str, str]:
    environment = {**os.environ, "LADSPA_PATH": str(plugin.parent)}
    # Later versions give every client real-time priority, and warn that this file has gone.
    if pipewire_version() < (1, 3, 81):
        environment["PIPEWIRE_CONFIG_NAME"] = "client-rt.conf"
    return environment


def load(plugin: Path, arguments: Properties, before: Graph) -> None:
    # Only an interactive pw-cli exits with PipeWire. It inherits both ends of its input, which so
    # never ends. It would take a # for the start of a comment, and PipeWire 0.3.65 misreads
    # some lists whose closing brackets have no space before them.
    text = json.dumps(arguments, indent=0).replace("\n", " ").replace("#", r"\u0023")
    reader, writer = os.pipe()
    os.write(writer, f"load-module {MODULE} {text}\n".encode())

    def is_loaded() -> bool:
        return bool(Graph().serials(SOURCE_NODE) - before.serials(SOURCE_NODE))

    with tempfile.TemporaryFile("w+", errors="replace") as log:
        holder = subprocess.Popen(
            [HOLDER], executable="pw-cli", env=holder_environment(plugin),
            stdin=reader, pass_fds=[writer], stdout=subprocess.DEVNULL, stderr=log,
            cwd="/", start_new_session=True,
        )
        wait_until(lambda: is_loaded() or holder.poll() is not None)
        if not is_loaded():
            holder.terminate()
            log.seek(0)
            raise Failure(f"PipeWire could not load the filter\n{log.read()}".strip())


def hold_recorders(graph: Graph) -> None:
    """Makes those who record from our node ask for it by name, which its successor also has."""
    if graph.default_source() == SOURCE_NODE:
        return
    for number, node in graph.peers(SOURCE_NODE, "output").items():
        wishes = [source.get(key) for source in (graph.metadata(number), node)
                  for key in ("target.object", "target.node", "node.target")]
        if next(filter(None, wishes), None) != SOURCE_NODE:
            run("pw-metadata", str(number), "target.object", SOURCE_NODE)


def replace_filter(plugin: Path, arguments: Properties, graph: Graph) -> None:
    # The new one comes first. In a gap, WirePlumber would give recorders the real microphone.
    load(plugin, arguments, before=graph)
    hold_recorders(graph)
    unload(graph)
    try:
        write_config(config_text(arguments))
    except OSError:
        unload(Graph())
        raise


def warn_of_plugin_folder(plugin: Path) -> None:
    if (1, 6, 3) <= pipewire_version() <= (1, 6, 5) and plugin.parent not in SYSTEM_PLUGIN_FOLDERS:
        print(
            f"fsedeclip-mic: when this version of PipeWire starts, it loads {plugin} only if its "
            f"LADSPA_PATH has that folder. Set that, or install into {SYSTEM_PLUGIN_FOLDERS[0]}.",
            file=sys.stderr,
        )


def list_microphones(graph: Graph) -> str:
    return "".join(f"\n  {name}  {text}".rstrip() for name, text in graph.microphones().items())


def turn_on(source: str | None, lookahead_ms: int, release_db_per_second: float | None) -> None:
    if lookahead_ms not in LOOKAHEAD_RANGE_MS:
        first, last = LOOKAHEAD_RANGE_MS[0], LOOKAHEAD_RANGE_MS[-1]
        raise Failure(f"--lookahead must be from {first} to {last} ms")
    if not 0 <= (release_db_per_second or 0) <= MOST_RELEASE_DB_PER_SECOND:
        raise Failure(f"--limiter-release must be from 0 to {MOST_RELEASE_DB_PER_SECOND} dB/s")
    plugin = find_plugin()
    with one_at_a_time():
        graph = Graph()
        if graph.running and source is not None and source not in graph.microphones():
            raise Failure(f"no microphone is named '{source}'. There are:{list_microphones(graph)}")
        positions = capture_positions(graph, source or likely_microphone(graph))
        if release_db_per_second is None:
            release_db_per_second = stored_release_db_per_second()
        controls = {LOOKAHEAD_PORT: lookahead_ms, RELEASE_PORT: release_db_per_second}
        arguments = filter_arguments(plugin, source, positions, controls)
        if not graph.running:
            write_config(config_text(arguments))
        elif len(graph.nodes_named(SOURCE_NODE)) != 1 or stored_config() != config_text(arguments):
            replace_filter(plugin, arguments, graph)
    if graph.running:
        print(f'"{DESCRIPTION}" is on. Choose it in your program or in the sound settings.')
    else:
        print(f'PipeWire is not running. "{DESCRIPTION}" will be there when it starts.')
    warn_of_plugin_folder(plugin)


def turn_off() -> None:
    with one_at_a_time():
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
    counts = [node.get("audio.channels") for node in graph.nodes_named(CAPTURE_NODE).values()]
    for name in graph.feeders():
        if len(capture_positions(graph, name)) not in counts:
            print(f"It was set up for other channels than those of {name}; run 'on' again.")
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
    on.add_argument(
        "--limiter-release", metavar="DB", type=float,
        help="decibels a second at which the level returns after a loud peak; 0 is quick "
        f"(default: as it is now, or {SLOW_RELEASE_DB_PER_SECOND:g} if it is off)",
    )
    commands.add_parser("off", help="turn it off and remove its configuration")
    commands.add_parser("status", help="say whether it is on, and list the microphones")
    options = parser.parse_args()
    try:
        if options.command == "on":
            turn_on(options.source, options.lookahead, options.limiter_release)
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
