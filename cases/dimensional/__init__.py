"""Real units: the `[physical]` table, and the scales that tie it to the notation."""
