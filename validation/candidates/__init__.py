"""What is scored, as one kind of thing: a model, a formula, a callable or data."""
