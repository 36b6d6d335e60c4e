"""`python -m ductref.validation` is the `ductref` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
