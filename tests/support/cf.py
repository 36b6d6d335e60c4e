"""The strict CF-1.11 check, as `compliance-checker --test cf:1.11 --criteria strict` runs it."""

import tempfile
import warnings
from copy import copy
from functools import cache
from pathlib import Path
from unittest.mock import patch

# The checker repeats these searches of the whole file for each variable, at most of its cost.
_SEARCHES = ("get_auxiliary_coordinate_variables", "get_axis_variables", "get_time_variable")


def _remembered(search):
    once = cache(search)
    return lambda dataset: copy(once(dataset))


def assert_cf(path):
    """Fail with the checker's report unless the file is clean. It needs no network."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The checker warns of its own deprecations.
        from compliance_checker.cf import util
        from compliance_checker.cf.cf_1_11 import CF1_11Check
        from compliance_checker.runner import CheckSuite, ComplianceChecker

        CheckSuite.checkers["cf:1.11"] = CF1_11Check
        report = Path(folder) / "report.txt"
        with patch.multiple(util, **{name: _remembered(getattr(util, name)) for name in _SEARCHES}):
            passed, crashed = ComplianceChecker.run_checker(
                str(path), ["cf:1.11"], 0, "strict", output_filename=str(report)
            )
        assert passed, report.read_text(encoding="utf-8")
        assert not crashed, "one of the checker's own checks raised an exception"
