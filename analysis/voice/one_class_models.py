"""The six one-class classifiers of Ramesh 2009, section 4.3.

Each is fitted on standardised targets (examples, dimensions) alone, and gives a function that
says how far from them any other points lie.
"""

from collections.abc import Callable

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from analysis.arrays import Floats

Distance = Callable[[Floats], Floats]

REJECTED_SHARE = 0.2  # of the targets


def gaussian(targets: Floats) -> Distance:
    covariance = np.cov(targets.T) + 0.01 * np.eye(targets.shape[1])
    centre, precision = targets.mean(axis=0, keepdims=True), np.linalg.inv(covariance)
    return lambda points: cdist(points, centre, "mahalanobis", VI=precision)[:, 0]


def parzen(targets: Floats) -> Distance:
    """The kernel's width is the one that best predicts each target from the others."""
    squares = cdist(targets, targets, "sqeuclidean") + np.diag(np.full(len(targets), np.inf))

    def likelihood(width: float) -> float:
        fit = logsumexp(-squares / (2 * width**2), axis=1).mean()
        return float(fit - targets.shape[1] * np.log(width))

    width = max(np.geomspace(0.1, 3, 20).tolist(), key=likelihood)
    return lambda points: (
        -logsumexp(-cdist(points, targets, "sqeuclidean") / (2 * width**2), axis=1)
    )


def k_means(targets: Floats) -> Distance:
    return _to_nearest(kmeans(targets, min(5, len(targets)), seed=0)[0])


def principal_components(targets: Floats) -> Distance:
    """The error of rebuilding a point from the components that hold 90 % of the variance."""
    centre = targets.mean(axis=0)
    _, spreads, axes = np.linalg.svd(targets - centre, full_matrices=False)
    count = int(np.searchsorted(np.cumsum(spreads**2) / np.sum(spreads**2), 0.9)) + 1
    kept = axes[: min(count, targets.shape[1] - 1)]
    beside = np.eye(targets.shape[1]) - kept.T @ kept
    return lambda points: np.linalg.norm((points - centre) @ beside, axis=1)


def self_organising_map(targets: Floats) -> Distance:
    """Five units by five, laid on the first two components and trained in batches."""
    grid = np.indices((5, 5)).reshape(2, -1).T - 2.0
    centre = targets.mean(axis=0)
    units = centre + grid / 2 @ np.linalg.svd(targets - centre, full_matrices=False)[2][:2]
    for reach in np.geomspace(2, 0.5, 20):
        winners = cdist(targets, units).argmin(axis=1)
        pull = np.exp(-cdist(grid, grid[winners], "sqeuclidean") / (2 * reach**2))
        units = pull @ targets / pull.sum(axis=1, keepdims=True)
    return _to_nearest(units)


def support_vectors(targets: Floats) -> Distance:
    """With a Gaussian kernel, the support vector data description is the one-class SVM."""
    from sklearn.svm import OneClassSVM  # slow to import, and no other method needs it

    machine = OneClassSVM(nu=REJECTED_SHARE, gamma=0.5 / targets.shape[1]).fit(targets)
    return lambda points: -machine.decision_function(points)


def _to_nearest(prototypes: Floats) -> Distance:
    return lambda points: cdist(points, prototypes).min(axis=1)


CLASSIFIERS: dict[str, Callable[[Floats], Distance]] = {
    "gaussian": gaussian,
    "parzen": parzen,
    "kmeans": k_means,
    "pca": principal_components,
    "som": self_organising_map,
    "svdd": support_vectors,
}


def fit_one_class(classifier: str, targets: Floats) -> Distance:
    """Fit on raw descriptors. The distance is 0 where 20 % of the targets lie further out."""
    centre, spread = targets.mean(axis=0), targets.std(axis=0) + 1e-9
    standardised = (targets - centre) / spread
    distance = CLASSIFIERS[classifier](standardised)
    own = distance(standardised)
    boundary, unit = np.quantile(own, 1 - REJECTED_SHARE), own.std() + 1e-9
    return lambda points: np.arcsinh((distance((points - centre) / spread) - boundary) / unit)
