"""Progress, time, memory and threads, which the numerical code knows only as `checkpoint`."""
