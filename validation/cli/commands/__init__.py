"""Each module here is named after a command, and has a `run` that returns an `Outcome`."""

MOST_WORKERS = 3
"""`validate` and `report` start at most this many workers, since each takes some 200 MB."""
