# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the networks and writes them into the source tree. Run it again to resume."""
import argparse
from pathlib import Path

from .export import write_reference, write_weights
from .fit import fit
from .recordings import DEBIAN_SOURCES, FOLDER_SHARE, Source

ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    packages = " ".join(source.package for source in DEBIAN_SOURCES)
    parser = argparse.ArgumentParser(
        prog="tools/train", description=__doc__,
        epilog=f"Needs these Debian packages: python3-torch libopenblas0-serial python3-scipy "
               f"python3-soundfile ffmpeg {packages}")
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER",
                        help="more clean audio to learn from; never a set that is scored")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=33,
                        help="each takes about two minutes of one core (default: %(default)s)")
    parser.add_argument("--checkpoint", type=Path, default=ROOT / "build-training/checkpoint.pt",
                        help="written after every round, and resumed from if it exists")
    args = parser.parse_args()

    args.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    sources = DEBIAN_SOURCES + [Source(folder, FOLDER_SHARE) for folder in args.folders]
    networks = fit(sources, args.checkpoint, args.seed, args.rounds)
    write_weights(networks, ROOT / "lib/learned/weights.bin")
    write_reference(networks, ROOT / "tests/lib/learned/reference.txt")
