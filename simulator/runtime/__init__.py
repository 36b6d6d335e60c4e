"""Progress, time and memory, which the numerical code knows only as `checkpoint`."""
