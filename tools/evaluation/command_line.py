# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures fsedeclip, beside FFmpeg's adeclip, on a folder of audio. Prints Markdown.

A declipper is 'adeclip', or a method and any properties of the element, after an optional label:

  -d constrained -d 'fse max-peak=1 lookahead=200' -d adeclip
  -d 'level not given: constrained threshold=0'
  -d 'constrained lookahead=5,10,20,64,200'        one row for each look-ahead

The element runs on one thread. 'quality' gives it the true level, and all but 'harm', 'limiter'
and 'speed' turn its limiter off, unless the declipper says otherwise. adeclip and fse take minutes
under heavy clipping.
"""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from . import (
    EvaluationError,
    channels,
    declippers,
    detection,
    found,
    heavy,
    history,
    limiter,
    long_clean,
    plots,
    quality,
    recognition,
    speed,
)
from .audio import Audio, read_as_found, read_folder
from .chains import CHAINS
from .treatments import DAMAGES

ROOT = Path(__file__).resolve().parents[2]
SHOW_DEFAULT = "default: %(default)s"
PLOT_SUFFIXES = (".pdf", ".png", ".svg")


def _numbers(up_to: float) -> Callable[[str], list[float]]:
    def numbers(text: str) -> list[float]:
        values = [float(part) for part in text.split(",")]
        if not all(0 < value <= up_to for value in values):
            raise argparse.ArgumentTypeError(f"each value must be above 0 and at most {up_to:g}")
        return values

    return numbers


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError("must be a whole number above 0")
    return int(text)


def _plot_path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in PLOT_SUFFIXES or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"must be a {'/'.join(PLOT_SUFFIXES)} file in a folder")
    return path


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str, *defaults: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(default_declippers=defaults)
        if name == "clean":
            sub.add_argument("folder", type=Path, nargs="*", help="default: the held-out packages")
        else:
            kind = "clipped" if name == "found" else "clean"
            sub.add_argument("folder", type=Path, help=f"{kind} audio")
        sub.add_argument(
            "-d", "--declipper", action="append", help=f"repeatable; default: {', '.join(defaults)}"
        )
        sub.add_argument(
            "--build",
            type=Path,
            default=ROOT / "build",
            help="the build directory with the plugin",
        )
        if name != "speed":
            sub.add_argument("--jobs", type=_count, default=os.cpu_count(), help="files at a time")
        return sub

    usual = ("constrained", "adeclip")
    sub = command("quality", "SNR of the clipped samples, and speed", "fse", *usual)
    steps = sub.add_mutually_exclusive_group()
    steps.add_argument(
        "--levels", type=_numbers(0.999), default="0.5,0.6,0.7,0.8,0.9", help=SHOW_DEFAULT
    )
    steps.add_argument("--sdr", type=_numbers(100), help="clip to these SDRs in dB; shows the gain")
    sub.add_argument("--plot-levels", type=_plot_path, metavar="FILE")
    sub.add_argument("--plot-lookaheads", type=_plot_path, metavar="FILE")
    sub.add_argument("--title", help="of the plots; default: the folder's name")
    sub = command("heavy", "whole-signal SDR after heavy clipping", *usual)
    sub.add_argument("--sdr", type=_numbers(100), default="1,3,7,15", help=SHOW_DEFAULT)
    limiters = ("constrained limiter-release=3", "constrained limiter=false")
    sub = command("limiter", "what the limiter costs in shape and level", usual[0], *limiters)
    sub.add_argument("--sdr", type=_count, default=7, help=f"in dB; {SHOW_DEFAULT}")
    alone = "constrained joint-channels=false"
    command("channels", "gain from a second channel that is more or less related", usual[0], alone)
    for sub in (
        command("damage", "gain when more happened to the audio after it clipped", *usual),
        command("chains", "gain after filters, resampling and codecs in series", *usual),
    ):
        sub.add_argument("--again", action="store_true", help="show what a second pass adds")
        sub.add_argument(
            "--sdr", type=_count, default=detection.INPUT_SDR_DB, help=f"in dB; {SHOW_DEFAULT}"
        )
    command("history", "what 20 s of other audio cost the repair that follows", usual[0])
    command("found", "share of the tops raised, in audio that was clipped as found", *usual)
    sub = command("words", "word error rate of PocketSphinx, before and after repair", *usual)
    sub.epilog = (
        "Debian's asterisk-core-sounds-en-g722 puts recordings for the default texts in "
        "/usr/share/asterisk/sounds/en_US_f_Allison."
    )
    sub.add_argument("--levels", type=_numbers(1), default="1,0.25,0.1", help=SHOW_DEFAULT)
    sub.add_argument("--prompts", type=_count, default=40, help=f"at most; {SHOW_DEFAULT}")
    sub.add_argument(
        "--texts",
        type=Path,
        default=recognition.DEBIAN_TEXTS,
        help=f"a line 'NAME: TEXT' for each recording; {SHOW_DEFAULT}",
    )
    sub.add_argument("--model", type=Path, default=recognition.DEBIAN_MODEL, help=SHOW_DEFAULT)
    command("harm", "changes to audio that never clipped", *usual)
    sub = command("clean", "changes to hours of clean audio", "constrained lookahead=64,10")
    sub.add_argument(
        "--packages", choices=long_clean.HELD_OUT, default="validation", help=SHOW_DEFAULT
    )
    sub.add_argument("--minutes", type=_count, default=40, help=f"of each kind; {SHOW_DEFAULT}")
    sub.add_argument("--cache", type=Path, default=ROOT / "build-training", help="for packages")
    sub = command("speed", "CPU time of the whole process, detection included", *usual)
    sub.add_argument("--levels", type=_numbers(1), default="0.3,0.5,0.9", help=SHOW_DEFAULT)
    sub.add_argument("--seconds", type=_count, default=30, help=SHOW_DEFAULT)
    return parser


def _prepare(chosen: Sequence[declippers.Declipper], build: Path) -> None:
    """A first run finds bad settings early, and keeps GStreamer's plugin scan out of the timing."""
    if any(declipper.settings is not None for declipper in chosen):
        plugin = build.resolve() / "gst" / "libgstfsedeclip.so"
        if not plugin.exists():
            raise EvaluationError(f"there is no {plugin}; tools/run builds it")
        os.environ["GST_PLUGIN_PATH_1_0"] = str(plugin.parent)
    for declipper in chosen:
        declipper.run(Audio(np.zeros((4800, 1)), 48000))


def _quality(
    options: argparse.Namespace, recordings: list[Audio], chosen: list[declippers.Declipper]
) -> None:
    if options.plot_lookaheads and not any(d.swept_lookahead_ms for d in chosen):
        raise EvaluationError("--plot-lookaheads needs a declipper with a list of look-aheads")
    steps = options.sdr or options.levels
    scores = quality.report(recordings, chosen, steps, bool(options.sdr), options.jobs)
    title = options.title or options.folder.resolve().name
    if options.plot_levels:
        plots.draw_levels(scores, title, options.plot_levels)
    if options.plot_lookaheads:
        plots.draw_lookaheads(scores, title, options.plot_lookaheads)


def _evaluate(options: argparse.Namespace) -> None:
    texts = options.declipper or options.default_declippers
    chosen = [declipper for text in texts for declipper in declippers.parse(text)]
    folder = options.folder
    _prepare(chosen, options.build)
    match options.command:
        case "quality":
            _quality(options, read_folder(folder), chosen)
        case "heavy":
            heavy.report(read_folder(folder), chosen, options.sdr, options.jobs)
        case "limiter":
            limiter.report(read_folder(folder), chosen, options.sdr, options.jobs)
        case "channels":
            channels.report(read_folder(folder), chosen, options.jobs)
        case "damage" | "chains":
            damages = DAMAGES if options.command == "damage" else CHAINS
            detection.report_damage(
                read_folder(folder), chosen, damages, options.jobs, options.again, options.sdr
            )
        case "history":
            history.report(read_folder(folder), chosen, options.jobs)
        case "found":
            found.report(read_as_found(folder), chosen, options.jobs)
        case "harm":
            detection.report_harm(read_folder(folder), chosen, options.jobs)
        case "clean":
            long_clean.report(
                folder, options.packages, chosen, options.cache, options.minutes, options.jobs
            )
        case "words":
            prompts = recognition.read_prompts(folder, options.texts, options.prompts)
            recognition.report(prompts, chosen, options.levels, options.model, options.jobs)
        case "speed":
            speed.report(read_folder(folder), chosen, options.levels, options.seconds)


def main(arguments: Sequence[str]) -> int:
    try:
        _evaluate(_parser().parse_args(arguments))
    except (EvaluationError, OSError) as error:
        print(f"evaluate: {error}", file=sys.stderr)
        return 1
    return 0
