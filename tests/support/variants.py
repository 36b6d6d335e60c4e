"""Parameters of a slow test, of which `make test` runs some and `make thorough` all."""

import pytest


def variants(values, always):
    """The values, with those that are not in `always` marked as thorough."""
    return [v if v in always else pytest.param(v, marks=pytest.mark.thorough) for v in values]
