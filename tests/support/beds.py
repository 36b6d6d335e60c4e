"""Regenerators solved in ways that share nothing with the simulator."""

import math

import numpy as np

ODD = (5, 7, 9, 11, 13)


def blow(wall, inlet, h, dx, dt):
    """The box scheme. h is by cell; gives the fluid and the wall at the middles of cells' sides."""
    cells, steps = h.shape
    fluid, walls = np.zeros((cells + 1, steps)), np.zeros((cells, steps + 1))
    fluid[0], walls[:, 0] = inlet, wall
    for diagonal in range(cells + steps - 1):
        i = np.arange(max(0, diagonal - steps + 1), min(cells, diagonal + 1))
        j = diagonal - i
        heat = h[i, j] * (fluid[i, j] - walls[i, j]) / (1 + h[i, j] * (dx + dt) / 2)
        fluid[i + 1, j], walls[i, j + 1] = fluid[i, j] - dx * heat, walls[i, j] + dt * heat
    return fluid, walls


def middles(count, step):
    return (np.arange(count) + 0.5) * step


def to_limit(solve):
    """Extrapolate each array of solve(n), whose error is a series in 1 / n^2."""
    weights = [math.prod(n**2 / (n**2 - k**2) for k in ODD if k != n) for n in ODD]
    return [np.tensordot(weights, part, axes=1) for part in zip(*map(solve, ODD), strict=True)]


def boxes(h, inlet, cells, steps, dx, dt, ratio=None, smooth=True):
    """By quantity: xi, eta and the values. Steps in h and the inlet should lie on cells' sides."""

    def solve(n):
        xi, t = middles(cells * n, dx / n)[:, None], middles(steps * n, dt / n)
        spread = np.broadcast_to(h(xi, t + xi * bool(ratio)), (xi.size, t.size))
        fluid, wall = blow(0.0, inlet(t), spread, dx / n, dt / n * (ratio or 1))
        return fluid[::n, n // 2 :: n], wall[n // 2 :: n, ::n]

    found = to_limit(solve) if smooth else solve(3 * ODD[-1])
    places = {
        "fluid": (np.arange(cells + 1)[:, None] * dx, middles(steps, dt)),
        "wall": (middles(cells, dx)[:, None], np.arange(steps + 1) * dt),
    }
    return {
        name: (xi, t + xi * bool(ratio), values)
        for (name, (xi, t)), values in zip(places.items(), found, strict=True)
    }


def blow_after_blow(length, period, cold_length, cold_period, cells=4, steps=2):
    """Cycles until they repeat: the effectiveness, and the wall as the hot and cold blows start."""

    def solve(n):
        h, wall, before = np.ones((cells * n, steps * n)), np.zeros(cells * n), np.inf
        dx, dt = 1 / (cells * n), 1 / (steps * n)
        while np.abs(wall - before).max() > 1e-14:
            fluid, hot = blow(before := wall, 1.0, h, length * dx, period * dt)
            wall = blow(hot[::-1, -1], 0.0, h, cold_length * dx, cold_period * dt)[1][::-1, -1]
        share = period / length / min(period / length, cold_period / cold_length)
        return share * (1 - fluid[-1].mean()), wall[n // 2 :: n], hot[n // 2 :: n, -1]

    return to_limit(solve)
