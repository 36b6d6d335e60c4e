"""TEMP"""

from .case import Case


def absent(case: Case) -> dict[str, str]:
    return case.absent


def why_absent(name: str, case: Case) -> str:
    return case.posed.why_absent(name)
