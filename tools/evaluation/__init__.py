# SPDX-License-Identifier: LGPL-2.1-or-later
"""The code behind tools/evaluate."""


class EvaluationError(Exception):
    """A fault that the user can mend, in one line."""
