#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Records to a WAV file through fsedeclip and shows a clip light, until Ctrl-C."""

import argparse
import signal
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GLib, Gst


def show_light(report: Gst.Structure) -> None:
    light = "CLIP" if report.get_value("samples-clipped") > 0 else "    "
    seconds = report.get_value("running-time") / Gst.SECOND
    print(f"[{light}] {seconds:7.1f} s", end="\r", flush=True)


def record(output: str, source: str) -> int:
    pipeline = Gst.parse_launch(
        f"{source} ! audioconvert ! fsedeclip post-messages=true ! audioconvert ! wavenc ! "
        "filesink name=file"
    )
    pipeline.get_by_name("file").set_property("location", output)
    loop = GLib.MainLoop()
    status = 0

    def on_message(_bus: Gst.Bus, message: Gst.Message) -> bool:
        nonlocal status
        if message.type == Gst.MessageType.ELEMENT and message.has_name("fsedeclip"):
            show_light(message.get_structure())
        elif message.type == Gst.MessageType.LATENCY:  # A pipeline does not do this by itself.
            pipeline.recalculate_latency()
        elif message.type == Gst.MessageType.ERROR:
            print(message.parse_error().gerror.message, file=sys.stderr)
            status = 1
            loop.quit()
        elif message.type == Gst.MessageType.EOS:
            loop.quit()
        return True

    def on_interrupt() -> bool:
        # Stopping at once would lose the audio that fsedeclip holds, and leave the WAV header
        # unfinished.
        pipeline.send_event(Gst.Event.new_eos())
        return False

    pipeline.get_bus().add_watch(GLib.PRIORITY_DEFAULT, on_message)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Or PyGObject ends the loop with an exception.
    GLib.unix_signal_add(GLib.PRIORITY_DEFAULT, signal.SIGINT, on_interrupt)
    pipeline.set_state(Gst.State.PLAYING)
    loop.run()
    pipeline.set_state(Gst.State.NULL)
    print()
    return status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="the WAV file to write")
    parser.add_argument("source", nargs="?", default="autoaudiosrc", help="part of a launch line")
    arguments = parser.parse_args()
    Gst.init(None)
    try:
        return record(arguments.output, arguments.source)
    except GLib.Error as error:
        print(error.message, file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
