"""From the two outputs of a quadrature receiver to the phase of the reflected wave.

A perfect receiver draws a circle about zero. Offsets move it, and unequal gains or outputs that
are not quite 90 degrees apart make it an ellipse. So an ellipse is fitted, and undone.
"""

import numpy as np
from scipy import optimize

from screening.recording import Floats

#: Enough points for five parameters.
MOST_POINTS = 600
#: The points must lie within this share of the radius from the ellipse.
MOST_SCATTER = 0.12
#: No usable receiver is further out of balance than this ratio of the ellipse's axes.
MOST_AXIS_RATIO = 2.5
#: A short arc fits many ellipses. Two fits, each to half of the points, must agree this well.
MOST_DISAGREEMENT = 0.1
LEAST_ARC_RADIANS = 0.6


def phase(i: Floats, q: Floats) -> Floats | None:
    """In radians, unwrapped, or None if the points do not show which ellipse they lie on."""
    points = _scaled(i, q)
    sample = points[:: 1 + len(points) // MOST_POINTS]
    phases = []
    for part in (sample, *np.array_split(sample, 2)):
        ellipse = _fit(part)
        if ellipse is None:
            return None
        x, y = _on_circle(ellipse, points).T
        phases.append(np.unwrap(np.arctan2(y, x)))
    whole, *halves = (np.std(each) for each in phases)
    agree = all(abs(half - whole) < MOST_DISAGREEMENT * whole for half in halves)
    return phases[0] if agree and np.ptp(phases[0]) > LEAST_ARC_RADIANS else None


def along_arc(i: Floats, q: Floats) -> Floats:
    """The position along the points' main axis. On a short arc it follows the phase, unscaled."""
    points = _scaled(i, q)
    return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, -1])


def _scaled(i: Floats, q: Floats) -> Floats:
    points = np.column_stack([i - i.mean(), q - q.mean()])
    return np.asarray(points / (np.abs(points).max() or 1.0))


def _on_circle(ellipse: Floats, points: Floats) -> Floats:
    """An ellipse is its centre, and three numbers of a matrix that maps it to the unit circle."""
    return np.asarray((points - ellipse[:2]) @ _matrix(ellipse))


def _matrix(ellipse: Floats) -> Floats:
    return np.array([[ellipse[2], ellipse[3]], [0, ellipse[4]]])


def _distances(ellipse: Floats, points: Floats) -> Floats:
    """Each point's distance from the ellipse, to first order."""
    mapped = _on_circle(ellipse, points)
    radius = np.linalg.norm(mapped, axis=1)
    gradient = np.linalg.norm(mapped @ _matrix(ellipse).T, axis=1)
    return np.asarray((radius - 1) * radius / (gradient + np.finfo(float).eps))


def _fit(points: Floats) -> Floats | None:
    """Least squares on the distances, starting from the best circle."""
    terms = np.column_stack([2 * points, np.ones(len(points))])
    *centre, _ = np.linalg.lstsq(terms, np.square(points).sum(axis=1))[0]
    radius = np.linalg.norm(points - centre, axis=1).mean()
    if not radius:
        return None
    start = [*centre, 1 / radius, 0, 1 / radius]
    ellipse: Floats = optimize.least_squares(_distances, start, args=(points,), max_nfev=60).x
    scatter = np.linalg.norm(_on_circle(ellipse, points), axis=1).std()
    is_round = np.linalg.cond(_matrix(ellipse)) < MOST_AXIS_RATIO
    return ellipse if is_round and scatter < MOST_SCATTER else None
