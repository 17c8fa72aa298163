"""Whether memory stays flat."""

import numpy as np


def trend(hours, megabytes):
    """The ends, the peak and the least-squares slope, in words."""
    slope = np.polyfit(hours, megabytes, 1)[0]
    return (
        f"{megabytes[0]:.1f} MB after warm-up, {megabytes[-1]:.1f} MB at the end, "
        f"{max(megabytes):.1f} MB at most; slope {slope:+.2f} MB/h"
    )
