"""The solver of the regenerator with a thin wall."""
