"""Stage 2, names and units: which coordinate or quantity each column holds, made dimensionless."""
