"""The functions in a case: the formula language, tables, callables, and finding their breaks."""
