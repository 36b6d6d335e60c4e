"""The exact solutions of the pipe, the channel and the film."""
