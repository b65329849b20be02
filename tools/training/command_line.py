# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes the library's weights, and writes them into the source tree."""
import argparse
from pathlib import Path

from .decisions import Decisions
from .export import write_reference
from .fit import Run, fit
from .packages import TRAINING, Source
from .recordings import Recordings
from .validation import validate

ROOT = Path(__file__).resolve().parents[2]
DECISIONS = ["wraps", "proof", "ceiling", "verdict"]
SHOW_DEFAULT = "default: %(default)s"


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="tools/train", description=__doc__,
        epilog="Needs Debian's python3-torch, libopenblas0-serial, python3-scipy, "
               "python3-soundfile and ffmpeg. It downloads the packages with the audio, and "
               "installs none of them.")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str, learns: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        if learns:
            sub.add_argument("folders", nargs="*", type=Path, metavar="FOLDER",
                             help="more clean speech to learn from; never a set that is scored")
        sub.add_argument("--seed", type=int, default=0)
        sub.add_argument("--cache", type=Path, default=ROOT / "build-training",
                         help="for the audio and the checkpoint")
        sub.add_argument("--build", type=Path, default=ROOT / "build", help="as tools/test made it")
        return sub

    sub = command("networks", "Trains the networks further, from the checkpoint or else from the "
                  "library's weights. Delete lib/network/weights.json to start afresh.")
    sub.add_argument("--rounds", type=int, default=159,
                     help=f"each takes three minutes of one core; {SHOW_DEFAULT}")
    sub = command("decisions", "Fits the library's decisions to what it reports.")
    sub.add_argument("--only", choices=DECISIONS, help="the shares go with the verdict")
    sub.add_argument("--shards", type=int, default=70, help=f"of data; {SHOW_DEFAULT}")
    sub.add_argument("--passes", type=int, default=2,
                     help=f"for the verdict, each with the one before in place; {SHOW_DEFAULT}")
    sub = command("validate", "Scores the built library on the held-out packages.", learns=False)
    sub.add_argument("--groups", type=int, default=80, help=f"of 50 examples; {SHOW_DEFAULT}")
    return top


def main() -> None:
    args = parser().parse_args()
    if args.command == "validate":
        validate(args.build, args.cache, args.seed, args.groups)
        return
    sources = TRAINING + [Source(str(folder.resolve()), "speech") for folder in args.folders]
    Recordings(sources, args.cache)  # Fetches and screens them once, before any helper process.
    if args.command == "decisions":
        decisions = Decisions(ROOT, args.build, sources, args.cache, args.seed, args.shards)
        decisions.fit([args.only] if args.only else DECISIONS, args.passes)
        return
    weights = ROOT / "lib/network/weights.bin"
    trainer = fit(Run(sources, args.cache, args.seed, args.rounds, weights))
    trainer.export()
    write_reference(trainer.averaged, ROOT / "tests/lib/stages/reference.txt")
    print("The decisions depend on the networks: run `tools/train decisions` next.")
