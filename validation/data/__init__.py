"""A user's data, in one pass from bytes to values that are placed in the duct."""
