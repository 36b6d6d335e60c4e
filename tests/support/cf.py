"""The strict CF-1.11 check, as `compliance-checker --test cf:1.11 --criteria strict` runs it."""

import tempfile
import warnings
from pathlib import Path


def assert_cf(path):
    """Fail with the checker's report unless the file is clean. It needs no network."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The checker warns of its own deprecations.
        from compliance_checker.cf.cf_1_11 import CF1_11Check
        from compliance_checker.runner import CheckSuite, ComplianceChecker

        CheckSuite.checkers["cf:1.11"] = CF1_11Check
        report = Path(folder) / "report.txt"
        passed, crashed = ComplianceChecker.run_checker(
            str(path), ["cf:1.11"], 0, "strict", output_filename=str(report)
        )
        assert passed, report.read_text(encoding="utf-8")
        assert not crashed, "one of the checker's own checks raised an exception"
