"""Least squares with gains that cannot be negative, and intervals for correlated samples."""

from collections.abc import Callable

import numpy as np

from myostation.core import scipy
from myostation.core.channels import BoolArray, FloatArray

_BLOCKS = 10
_RIDGE = 1e-10


def non_negative(gram: FloatArray, moments: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Solve from XᵀX and each column of XᵀY. Returns the gains, and the squares they explain."""
    ridge = _RIDGE * np.trace(gram) + 1e-100
    lower = np.linalg.cholesky(gram + ridge * np.eye(len(gram)))
    targets = np.linalg.solve(lower, moments)
    gains = np.linalg.solve(lower.T, targets)
    for column in np.flatnonzero((gains < 0).any(axis=0)):
        gains[:, column] = scipy.optimize.nnls(
            lower.T, targets[:, column], maxiter=100 * len(gram)
        )[0]
    return gains, (gains * (2 * moments - gram @ gains)).sum(axis=0)


def half_widths(estimate: Callable[[BoolArray], FloatArray], kept: BoolArray) -> FloatArray:
    """Half of each 95 % interval, by a jackknife that leaves out one stretch of time in turn.

    Neighbouring residuals are far from independent, so the textbook interval is many times too
    narrow (Künsch 1989).
    """
    fits = []
    for block in np.array_split(np.flatnonzero(kept), _BLOCKS):
        others = kept.copy()
        others[block] = False
        fits.append(estimate(others))
    return scipy.stats.t.ppf(0.975, _BLOCKS - 1) * np.sqrt((_BLOCKS - 1) * np.var(fits, axis=0))
