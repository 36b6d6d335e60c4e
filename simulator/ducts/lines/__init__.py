"""The solver of ducts with a developed flow."""
