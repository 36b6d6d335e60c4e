"""A candidate against the reference: errors, verdicts, valid regions, orders and hints."""
