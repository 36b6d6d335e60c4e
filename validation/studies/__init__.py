"""Work that solves and scores many times: the suite, sweeps, fits, assumptions, the audit."""
