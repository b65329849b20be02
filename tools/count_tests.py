# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sums up Meson's test logs for tools/test, case by case.

A case that ran in several builds counts once, and passes only if it passed in all of them.
"""

import argparse
import enum
import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

PYTEST_REPORT = re.compile(r"--junit-?xml[=\0]([^\0]+)")


class Result(enum.IntEnum):
    """The highest result of a case stands."""

    SKIPPED = 0
    PASSED = 1
    FAILED = 2


def bare_name(program: dict[str, Any]) -> str:
    """Meson logs 'project:suite / test', or in newer versions 'suite - project:test'."""
    return re.split(" / |:", program["name"])[-1]


def reported_cases(program: dict[str, Any], build: Path) -> dict[str, Result]:
    """The cases in the JUnit report of one test program, if this run of it wrote one."""
    option = PYTEST_REPORT.search("\0".join(program["command"]))
    # Meson names a GoogleTest report after the test.
    report = build / (option[1] if option else f"{bare_name(program)}.xml")
    try:
        if report.stat().st_mtime < int(program["starttime"]):
            return {}
        cases = ElementTree.parse(report).iter("testcase")
    except (OSError, ElementTree.ParseError):
        return {}
    return {f"{case.get('classname')}.{case.get('name')}": case_result(case) for case in cases}


def case_result(case: ElementTree.Element) -> Result:
    tags = {child.tag for child in case}
    if tags & {"failure", "error"}:
        return Result.FAILED
    return Result.SKIPPED if "skipped" in tags or case.get("status") == "notrun" else Result.PASSED


def logged_cases(log: Path) -> Iterator[tuple[str, Result]]:
    """A program with no report, or one that failed outside its cases, counts as a case itself."""
    for line in log.read_text().splitlines() if log.exists() else []:
        program = json.loads(line)
        result = {"OK": Result.PASSED, "SKIP": Result.SKIPPED}.get(program["result"], Result.FAILED)
        cases = reported_cases(program, build=log.parent.parent)
        if not cases or (result == Result.FAILED and Result.FAILED not in cases.values()):
            yield bare_name(program), result
        yield from ((f"{bare_name(program)}: {name}", outcome) for name, outcome in cases.items())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, action="append", default=[], help="a testlog.json")
    parser.add_argument("--passed", action="append", default=[], help="a test run outside Meson")
    parser.add_argument("--failed-stage", action="append", default=[])
    arguments = parser.parse_args()

    results = dict.fromkeys(arguments.passed, Result.PASSED)
    for log in arguments.log:
        for name, result in logged_cases(log):
            results[name] = max(result, results.get(name, result))

    failures = [name for name, result in results.items() if result == Result.FAILED]
    for name in failures + [f"stage {stage}" for stage in arguments.failed_stage]:
        print(f"FAILED {name}")
    counts = Counter(results.values())
    if counts[Result.SKIPPED]:
        print(f"Skipped: {counts[Result.SKIPPED]}")
    # A failed build or lint has no failing case to show for it.
    failed = max(len(failures), len(arguments.failed_stage))
    print(f"{counts[Result.PASSED]} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
