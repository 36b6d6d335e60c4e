"""A pipe or a channel that the fluid enters at a uniform speed: the boundary-layer equations."""
