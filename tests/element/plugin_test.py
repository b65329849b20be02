# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tests the plugin file as other programs load it.

usage: plugin_test.py PLUGIN
"""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PLUGIN = Path(sys.argv[1]).resolve()
HERE = Path(__file__).resolve().parent
SAVED_TEXT = (HERE / "saved_presets" / "GstFseDeclip.prs").read_text()
SHIPPED_NAMES = ["live", "music", "paper", "restore", "speech"]

# What saved_presets/GstFseDeclip.prs holds. Every later release must load the same values.
SAVED_VALUES = {
    "method": 0,
    "threshold": 0.7,
    "negative-threshold": 0.6,
    "sensitivity": 0.8,
    "lookahead": 123,
    "quality": 7,
    "max-peak": 1.5,
    "gain": -4.5,
    "limiter": False,
    "bypass": True,
    "monitor": 1,
    "n-threads": 3,
    "fse-gamma": 1.1,
    "fse-rho": 0.98,
    "fse-delta": 0.9,
    "fse-support": 200,
    "fse-fft-size": 512,
    "fse-iterations": 300,
}

# GStreamer reads preset files once, so each step is a process of its own.
PRELUDE = f"""
import gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init(None)
element = Gst.ElementFactory.make("fsedeclip")
saved = {SAVED_VALUES}
"""
SAVE = """
for name, value in saved.items():
    element.set_property(name, value)
assert element.save_preset("mine")
"""
CHECK_SAVED = f"""
element.set_name("unchanged")
assert element.load_preset("mine")
loaded = {{name: element.get_property(name) for name in saved}}
assert loaded == saved, loaded
assert element.get_name() == "unchanged"
assert element.get_preset_names() == {sorted(SHIPPED_NAMES + ["mine"])}
assert element.load_preset("live") and element.get_property("lookahead") == 10
"""


class PluginTest(unittest.TestCase):
    def setUp(self) -> None:
        self.home = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.home)
        self.env = os.environ | {
            "GST_PLUGIN_PATH_1_0": str(PLUGIN.parent),
            "XDG_DATA_HOME": str(self.home),
            "G_DEBUG": "fatal-warnings",
        }

    def run_program(self, *command: str) -> str:
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout + done.stderr

    def launch(self, line: str) -> str:
        return self.run_program("gst-launch-1.0", *line.split())

    def with_element(self, code: str) -> str:
        return self.run_program(sys.executable, "-c", PRELUDE + code)

    def write_presets(self, text: str) -> Path:
        path = self.home / "gstreamer-1.0" / "presets" / "GstFseDeclip.prs"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return path

    def test_exports_only_its_entry_points(self) -> None:
        symbols = self.run_program("nm", "-D", "--defined-only", "-j", str(PLUGIN)).split()
        self.assertEqual(
            symbols, ["gst_plugin_fsedeclip_get_desc", "gst_plugin_fsedeclip_register"]
        )

    def test_loading_leaves_denormals_alone(self) -> None:
        self.with_element("import sys; assert sys.float_info.min / 2 > 0")

    def test_leaks_nothing(self) -> None:
        self.env |= {"GST_TRACERS": "leaks", "GST_DEBUG": "GST_TRACER:7,leaks:5"}
        log = self.launch(
            "audiotestsrc num-buffers=20 volume=0.9 ! audio/x-raw,format=S16LE ! "
            "taginject tags=title=x ! fsedeclip @preset=live threshold=0.8 post-messages=true ! "
            "audio/x-raw,format=F32LE ! fakesink"
        )
        self.assertIn("checking for leaks", log)
        self.assertNotRegex(log, r"object-alive, type-name=\(string\)\w")

    def test_shipped_presets_need_only_the_plugin_path(self) -> None:
        for name in SHIPPED_NAMES:
            self.launch(f"audiotestsrc num-buffers=1 ! fsedeclip @preset={name} ! fakesink")

    def test_a_saved_preset_loads_in_the_next_process(self) -> None:
        self.with_element(SAVE)
        self.with_element(CHECK_SAVED)
        self.with_element("assert element.delete_preset('mine')")
        self.with_element("assert not element.load_preset('mine')")

    def test_a_saved_preset_wins_over_one_on_the_preset_path(self) -> None:
        self.env["GST_PRESET_PATH"] = str(HERE / "saved_presets")
        self.with_element(CHECK_SAVED)
        self.with_element("element.set_property('lookahead', 12); element.save_preset('mine')")
        self.with_element("element.load_preset('mine'); assert element.props.lookahead == 12")

    def test_a_preset_saved_by_the_first_release_still_loads(self) -> None:
        shutil.copytree(HERE / "saved_presets", self.home / "gstreamer-1.0" / "presets")
        self.with_element(CHECK_SAVED)

    def test_a_user_may_replace_a_shipped_preset(self) -> None:
        self.with_element("element.set_property('lookahead', 12); element.save_preset('live')")
        self.with_element("element.load_preset('live'); assert element.props.lookahead == 12")

    def test_a_preset_from_a_windows_editor_loads_whole(self) -> None:
        spaced = SAVED_TEXT.replace("gain=-4.5", "gain = -4.5 ")
        self.write_presets("\ufeff" + spaced.replace("\n", "\r\n"))
        self.with_element(CHECK_SAVED)

    def test_a_faulty_preset_changes_nothing_and_names_the_fault(self) -> None:
        for good, bad, named in [
            ("gain=-4.5", "gain=-4,5", "decimal point"),
            ("gain=-4.5", "gain=", "gain cannot be"),
            ("gain=-4.5", "gain=nan", "gain cannot be"),
            ("gain=-4.5", "gian=-4.5", "gian"),
            ("gain=-4.5", "gain -4.5", "gain -4.5"),
            ("quality=7", "quality=11", "quality cannot be '11'"),
            ("monitor=difference", "monitor=diff", "monitor cannot be"),
            ("element-name=GstFseDeclip", "element-name=GstVolume", "element-name"),
        ]:
            with self.subTest(bad):
                path = self.write_presets(SAVED_TEXT.replace(good, bad))
                log = self.with_element(
                    "assert not element.load_preset('mine') and element.props.lookahead == 64"
                )
                self.assertIn(named, log)
                self.assertIn(str(path), log)

    def test_an_unreadable_file_is_a_warning_on_the_bus_and_spares_shipped_presets(self) -> None:
        self.write_presets("not a key file")
        self.with_element(
            "bus = Gst.Bus(); element.set_bus(bus); assert element.load_preset('live')\n"
            "assert '.prs' in bus.pop_filtered(Gst.MessageType.WARNING).parse_warning()[0].message"
        )

    def test_saving_never_replaces_a_file_that_gstreamer_cannot_read(self) -> None:
        for text in ["\ufeff" + SAVED_TEXT, SAVED_TEXT + "?", SAVED_TEXT.replace("version", "v")]:
            path = self.write_presets(text)
            self.assertIn(str(path), self.with_element("assert not element.save_preset('new')"))
            self.assertEqual(path.read_text(), text)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
