"""Labelled arrays: NetCDF files, and the datasets and dicts of Python."""
