# SPDX-License-Identifier: LGPL-2.1-or-later
"""Markdown output."""

from collections.abc import Iterable, Sequence
from statistics import fmean


def print_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Each row appears as soon as it is known, since some take minutes."""
    print(f"{caption}\n")
    _print_row(header)
    _print_row(["---"] + ["---:"] * (len(header) - 1))
    for row in rows:
        _print_row(row)
    print()


def _print_row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def speed_cell(times_real_time: float) -> str:
    return f"{times_real_time:.0f}" if times_real_time >= 100 else f"{times_real_time:.3g}"


def gain_cell(gains_db: Sequence[float]) -> str:
    return f"{fmean(gains_db):+z.1f} ({min(gains_db):+z.1f})"
