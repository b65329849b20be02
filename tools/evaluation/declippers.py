# SPDX-License-Identifier: LGPL-2.1-or-later
"""The declippers under test, and how the command line names them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from . import EvaluationError, programs
from .audio import Audio

METHODS = ("constrained", "fse")
# No presets: they set every property, and would undo what the measurement sets.
SETTING = re.compile(r"[a-z-]+=[^!]+")
# The better of adeclip's two modes on clipped speech.
ADECLIP = "adeclip=method=save"


@dataclass(frozen=True)
class Declipper:
    name: str
    settings: Mapping[str, str] | None = field(hash=False)  # Of the element; None is adeclip.
    swept_lookahead_ms: int | None = None

    @property
    def label(self) -> str:
        if self.swept_lookahead_ms is None:
            return self.name
        return f"{self.name}, {self.swept_lookahead_ms} ms"

    def run(self, audio: Audio, **defaults: object) -> tuple[Audio, float]:
        """The output and the CPU seconds. The element's own settings win over `defaults`."""
        if self.settings is None:
            command = programs.ffmpeg_filter(audio, ADECLIP)
        else:
            settings: dict[str, object] = {"n-threads": 1, **defaults, **self.settings}
            words = [f"{name}={value}" for name, value in settings.items()]
            command = programs.element_pipeline(audio, words)
        output, cpu_seconds = programs.run_on(audio, command)
        if output.samples.shape != audio.samples.shape:
            raise EvaluationError(
                f"{self.label} turned {len(audio.samples)} frames into {len(output.samples)}"
            )
        if not np.isfinite(output.samples).all():
            raise EvaluationError(f"{self.label} gave samples that are not finite")
        return output, cpu_seconds


def parse(text: str) -> list[Declipper]:
    """Reads '[LABEL:] KIND [PROPERTY=VALUE...]'. A list of look-aheads gives one for each."""
    label, _, description = (part.strip() for part in text.rpartition(":"))
    kind, *words = description.split() or [""]
    if kind == "adeclip" and not words:
        return [Declipper(label or kind, None)]
    if kind not in METHODS or not all(SETTING.fullmatch(word) for word in words):
        raise EvaluationError(
            f"'{text}' is neither adeclip, nor {' or '.join(METHODS)} with PROPERTY=VALUE settings"
        )

    settings = {"method": kind} | dict(word.split("=", 1) for word in words)
    lookaheads = settings.get("lookahead", "").split(",")
    if len(lookaheads) == 1:
        return [Declipper(label or description, settings)]
    if not all(ms.isdecimal() for ms in lookaheads):
        raise EvaluationError(f"the look-aheads in '{text}' must be whole milliseconds")
    name = label or " ".join([kind, *(w for w in words if not w.startswith("lookahead="))])
    return [Declipper(name, settings | {"lookahead": ms}, int(ms)) for ms in lookaheads]
