"""A run ends with one of these exit statuses, and a refusal also prints its reason."""

import json
import sys

FINE, FAILED, BAD_INPUT, INACCURATE, INTERRUPTED = 0, 1, 2, 3, 130


def refuse(message: str, status: int, as_json: bool) -> int:
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"ductref: {line}", file=sys.stderr)
    if as_json:
        print(json.dumps({"passed": False, "error": line}))
    return status
