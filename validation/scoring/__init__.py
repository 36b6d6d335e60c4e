"""A candidate against the reference: errors, verdicts, valid regions and orders."""
