"""How often a fit from a bad guess ends below the best maximum that any guess leads to.

python benchmarks/fit_guesses.py [DECADES]
"""

import sys
import warnings

import numpy as np

import kermack as km

GUESSES = 30
# Each guess is off by a factor of up to ten to this power, either way.
DECADES = float(sys.argv[1]) if sys.argv[1:] else 2
QUESTIONS = [
    ("sir", 763, "boarding_school", "I", "beta,gamma", "negbin"),
    ("seir", 763, "boarding_school", "I", "beta,gamma,sigma", "normal"),
    ("sir", 418, "college_flu", "new(I)", "beta,gamma,I", "negbin"),
    ("seir", 418, "college_flu", "new(I)", "beta,gamma,sigma", "negbin"),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", km.KermackWarning)
    rng = np.random.default_rng(2)
    for name, people, data, observe, estimate, noise in QUESTIONS:
        model, fits = km.load(name).set(N=people, I=1), []
        for _ in range(GUESSES):
            guess = {x: model.values[x] * 10 ** rng.uniform(-DECADES, DECADES) for x in estimate.split(",")}
            fits.append(km.fit(model.set(guess), data, observe=observe, estimate=estimate, noise=noise))
        best = max(fit.log_likelihood for fit in fits)
        lesser = [fit for fit in fits if fit.log_likelihood < best - 0.05]
        unwarned = sum(fit.converged and not fit.warnings for fit in lesser)
        print(
            f"{name} on {data}, {estimate}: {len(lesser)} of {GUESSES} end lower, {unwarned} of them unwarned"
        )
