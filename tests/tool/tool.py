# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs the program under test."""

import json
import os
import subprocess
from typing import Any

TOOL = os.environ["FSEDECLIP_TOOL"]
TIMEOUT_S = 60
USAGE, BAD_INPUT, CANNOT_WRITE = 2, 3, 4


def run(*arguments: str, **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [TOOL, *arguments],
        capture_output=True,
        timeout=TIMEOUT_S,
        check=False,
        **{"encoding": "utf-8"} | options,
    )


def succeed(*arguments: str, **options: Any) -> Any:
    """The report on the one input. Standard error must have its warnings and nothing else."""
    result = run("--json", *arguments, **options)
    assert result.returncode == 0, result.stderr
    (report,) = json.loads(result.stdout)["files"]
    assert len(result.stderr.splitlines()) == len(report["warnings"]), result.stderr
    return report


def warning(report: Any) -> str:
    (text,) = report["warnings"]
    return str(text)


def fail(status: int, *arguments: str, **options: Any) -> str:
    """The one line of the error. The folder must be left as it was."""
    before = sorted(os.listdir())
    result = run(*arguments, **options)
    assert result.returncode == status, result.stderr
    assert result.stdout == ""
    assert sorted(os.listdir()) == before
    (line,) = result.stderr.splitlines()
    return line
