# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws the scores of a quality run."""

from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from .declippers import Declipper
from .quality import Scores

# Of a sweep, the plot against the clip level shows the run nearest to the element's default.
DEFAULT_LOOKAHEAD_MS = 64
MARKERS = "osD^v<>"


def _families(scores: Scores) -> list[list[Declipper]]:
    """The declippers, with those of one sweep together."""
    families: dict[tuple[str, bool], list[Declipper]] = {}
    for declipper in scores.quality_db:
        key = (declipper.name, declipper.swept_lookahead_ms is None)
        families.setdefault(key, []).append(declipper)
    return list(families.values())


def _style(index: int) -> dict[str, str]:
    return {"color": f"C{index}", "marker": MARKERS[index % len(MARKERS)]}


def _new_axes(title: str, x_label: str, y_label: str) -> Any:
    axes = Figure(figsize=(7, 4.8), layout="constrained").subplots()
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return axes


def _save(axes: Any, path: Path) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False)
    axes.figure.savefig(path, dpi=110)


def draw_levels(scores: Scores, title: str, path: Path) -> None:
    axes = _new_axes(title, scores.step_name, scores.measure)
    for index, family in enumerate(_families(scores)):
        shown = min(family, key=lambda d: abs((d.swept_lookahead_ms or 0) - DEFAULT_LOOKAHEAD_MS))
        axes.plot(scores.steps, scores.quality_db[shown], label=shown.label, **_style(index))
    if not scores.by_sdr:
        axes.plot(scores.steps, scores.untouched_db, ":", color="grey", label="untouched")
    axes.set_xticks(scores.steps)
    _save(axes, path)


def draw_lookaheads(scores: Scores, title: str, path: Path) -> None:
    """Declippers without a sweep appear as level lines."""
    steps = ", ".join(f"{step:g}" for step in scores.steps)
    axes = _new_axes(f"{title}\n{scores.step_name} {steps}", "Look-ahead (ms)", scores.measure)
    axes.set_xscale("log")
    for index, family in enumerate(_families(scores)):
        means = [fmean(scores.quality_db[declipper]) for declipper in family]
        lookaheads = [declipper.swept_lookahead_ms for declipper in family]
        if lookaheads[0] is None:
            axes.axhline(means[0], linestyle="--", color=f"C{index}", label=family[0].name)
        else:
            axes.plot(lookaheads, means, label=family[0].name, **_style(index))
    ticks = sorted({d.swept_lookahead_ms for d in scores.quality_db if d.swept_lookahead_ms})
    axes.set_xticks(ticks, labels=ticks)
    axes.minorticks_off()
    _save(axes, path)
