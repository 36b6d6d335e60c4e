"""What a case can add to its classical problem. Each effect has its keys and checks here."""
