"""Textbook correlations."""
