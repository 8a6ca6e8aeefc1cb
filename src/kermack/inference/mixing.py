"""Whether chains have mixed: rank-normalised split R-hat and bulk effective sample size.

Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16:667. ArviZ has both, but
is too large to require. Chains have the shape (chains, draws).
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from kermack.cases.series import Floats


def r_hat(chains: Floats) -> float:
    """The worse of the figures for the bulk and for the tails; near 1 when the chains agree."""
    halves = _split(chains)
    spreads = [_variances(scores(x)) for x in (halves, np.abs(halves - np.median(halves)))]
    return max(float(np.sqrt(overall / within)) if within > 0 else np.inf for within, overall in spreads)


def effective_size(chains: Floats) -> float:
    z = scores(_split(chains))
    n = z.shape[1]
    within, overall = _variances(z)
    if overall == 0:
        return 1.0
    power = np.abs(np.fft.rfft(z - z.mean(axis=1, keepdims=True), 2 * n)) ** 2
    correlation = 1 - (within - np.fft.irfft(power.mean(axis=0))[:n] / n) / overall
    correlation[0] = 1
    # Geyer's rule: the sums of pairs of lags are positive and falling, and all beyond that is noise.
    pairs = np.maximum(np.minimum.accumulate(correlation[: n // 2 * 2].reshape(-1, 2).sum(axis=1)), 0)
    return float(z.size / max(2 * pairs.sum() - 1, 1 / np.log10(z.size)))


def _split(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def scores(x: Floats) -> Floats:
    """Normal scores of the ranks, with ties averaged."""
    _, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    return np.asarray(ndtri((ranks - 3 / 8) / (x.size + 1 / 4))[which].reshape(x.shape))


def _variances(z: Floats) -> tuple[float, float]:
    n = z.shape[1]
    within = float(z.var(axis=1, ddof=1).mean())
    return within, within * (n - 1) / n + float(z.mean(axis=1).var(ddof=1))
