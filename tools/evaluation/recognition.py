# SPDX-License-Identifier: LGPL-2.1-or-later
"""The word error rate of PocketSphinx on clipped speech, before and after repair."""

import gzip
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from . import EvaluationError, programs
from .audio import SUFFIXES, Audio, read_file
from .declippers import Declipper
from .table import print_table
from .treatments import STEPS_16_BIT, resampled

MODEL_RATE_HZ = 16000
DEBIAN_MODEL = Path("/usr/share/pocketsphinx/model/en-us")
DEBIAN_TEXTS = Path("/usr/share/doc/asterisk-core-sounds-en/core-sounds-en.txt.gz")
G722 = ".g722"
# Single words give a language model nothing to go by, and a long text would outweigh the rest.
WORDS_IN_A_PROMPT = range(5, 21)
# Digits, signs and stage directions are not what is said.
PLAIN_LINE = re.compile(r"([\w/-]+): *([A-Za-z ,.'?!-]+)")


@dataclass(frozen=True)
class Prompt:
    audio: Audio
    words: Sequence[str]


def word_errors(said: Sequence[str], heard: Sequence[str]) -> int:
    """The fewest substitutions, insertions and deletions that turn one into the other."""
    costs = list(range(len(heard) + 1))
    for word in said:
        above, costs = costs, [costs[0] + 1]
        for index, guess in enumerate(heard):
            costs.append(min(above[index] + (guess != word), above[index + 1] + 1, costs[-1] + 1))
    return costs[-1]


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z']+", text.lower())


def _read(path: Path) -> Audio:
    if path.suffix != G722:
        return read_file(path)
    mono = Audio(np.zeros((0, 1)), MODEL_RATE_HZ)
    source = ["-f", "g722", "-i", str(path.resolve())]
    return programs.run_on(mono, programs.ffmpeg(*source, *programs.raw_format(mono), "out"))[0]


def read_prompts(folder: Path, texts: Path, most: int) -> list[Prompt]:
    """Up to `most` recordings, spread evenly over the lines 'NAME: TEXT' that have one."""
    content = texts.read_bytes()
    if texts.suffix == ".gz":
        content = gzip.decompress(content)
    usable = []
    for line in content.decode(errors="replace").splitlines():
        match = PLAIN_LINE.fullmatch(line.strip())
        if match and len(_words(match[2])) in WORDS_IN_A_PROMPT:
            paths = (folder / (match[1] + suffix) for suffix in (G722, *SUFFIXES))
            usable += [(path, _words(match[2])) for path in paths if path.is_file()][:1]
    count = min(most, len(usable))
    chosen = (usable[index * len(usable) // count] for index in range(count))
    loaded = ((_read(path), words) for path, words in chosen)
    prompts = [Prompt(a.loudest_channel().normalised(), w) for a, w in loaded if a.samples.any()]
    if not prompts:
        raise EvaluationError(
            f"no recording in {folder} has a line 'NAME: TEXT' of {WORDS_IN_A_PROMPT[0]} to "
            f"{WORDS_IN_A_PROMPT[-1]} plain words in {texts}"
        )
    return prompts


def _recognise(model: Path, recordings: Sequence[Audio]) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for index, audio in enumerate(recordings):
            samples = resampled(audio, MODEL_RATE_HZ).normalised().samples * (STEPS_16_BIT - 1)
            np.rint(samples).astype("<i2").tofile(folder / f"{index}.raw")
        (folder / "list").write_text("".join(f"{index}\n" for index in range(len(recordings))))
        programs.run(
            [
                "pocketsphinx_batch",
                *"-adcin yes -cepdir . -cepext .raw -ctl list -hyp heard".split(),
                *["-hmm", str(model / "en-us"), "-lm", str(model / "en-us.lm.bin")],
                *["-dict", str(model / "cmudict-en-us.dict")],
            ],
            folder,
        )
        # Each line ends in "(NAME SCORE)".
        lines = (folder / "heard").read_text().splitlines()
    if len(lines) != len(recordings):
        raise EvaluationError(f"pocketsphinx_batch gave {len(lines)} of {len(recordings)} texts")
    return [_words(line.rpartition("(")[0]) for line in lines]


def report(
    prompts: Sequence[Prompt],
    declippers: Sequence[Declipper],
    levels: Sequence[float],
    model: Path,
    jobs: int,
) -> None:
    if not (model / "en-us.lm.bin").is_file():
        raise EvaluationError(f"no speech model in {model}; Debian's is pocketsphinx-en-us")
    total_words = sum(len(prompt.words) for prompt in prompts)

    def error_rate(declipper: Declipper | None, level: float) -> str:
        recordings = [prompt.audio.clipped(level) for prompt in prompts]
        if declipper:
            recordings = [declipper.run(audio, limiter="false")[0] for audio in recordings]
        heard = _recognise(model.resolve(), recordings)
        errors = sum(word_errors(prompt.words, words) for prompt, words in zip(prompts, heard))
        return f"{100 * errors / total_words:.0f} %"

    def rows() -> Iterator[list[str]]:
        for declipper in [None, *declippers]:
            rates = programs.in_parallel(partial(error_rate, declipper), levels, jobs)
            yield [declipper.label if declipper else "untouched", *rates]

    print_table(
        f"Word error rate on {total_words} words in {len(prompts)} recordings; level 1 is clean:",
        ["Clip level", *(f"{level:g}" for level in levels)],
        rows(),
    )
