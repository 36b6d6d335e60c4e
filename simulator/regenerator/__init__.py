"""The regenerator: a blow by lines or on tiles, the cycle, and a packing that conducts."""
