"""Paper A: three approximate solutions of the Graetz problem."""
