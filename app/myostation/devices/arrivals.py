"""A sample rate from the times at which rows arrive, for devices that state none."""

from collections.abc import Sequence
from itertools import pairwise


def arrival_rate_hz(arrivals: Sequence[tuple[float, int]]) -> float | None:
    """`arrivals` holds (time in s, rows so far), both rising. None if they span no time.

    Rows come late, in lumps or after a stall, but never early. So the rate is the slope of the
    upper convex hull at its middle, which no late row can move (Moon, Skelly and Towsley 1999).
    """
    hull: list[tuple[float, int]] = []
    for time_s, rows in arrivals:
        while len(hull) > 1:
            (t0, n0), (t1, n1) = hull[-2:]
            if (n1 - n0) * (time_s - t0) > (rows - n0) * (t1 - t0):
                break
            hull.pop()
        hull.append((time_s, rows))
    for (t0, n0), (t1, n1) in pairwise(hull):
        if t1 > t0 and n1 > n0 and 2 * t1 >= hull[0][0] + hull[-1][0]:
            return (n1 - n0) / (t1 - t0)
    return None
