"""A run ends with one of these exit statuses, and a refusal also prints its reason."""

import json
import sys

FINE, FAILED, BAD_INPUT, INACCURATE = 0, 1, 2, 3
INTERRUPTED = 130
"""Shells report Ctrl-C as 128 plus the number of its signal, which is 2."""


def refuse(message: str, status: int, as_json: bool) -> int:
    """Print on one line why the run ends, also as JSON if asked, and return the status."""
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"ductref: {line}", file=sys.stderr)
    if as_json:
        print(json.dumps({"passed": False, "error": line}))
    return status
