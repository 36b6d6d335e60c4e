"""What else a user may have meant: other readings of a candidate, and other cases than theirs."""
