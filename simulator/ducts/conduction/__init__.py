"""A duct that also conducts along the flow, with or without a wall of its own."""
