"""What every solver shares."""


class SolverError(RuntimeError):
    """The march broke down. The message says where."""
