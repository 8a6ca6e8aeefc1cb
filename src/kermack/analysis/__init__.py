"""The mathematics of R0, thresholds, equilibria, regimes and sensitivity, as data.

Each folder imports only from those before it: symbolic, dynamics, equilibria, reproduction, and then
sensitivity and comparisons. `pipeline` puts the steps of one analysis in order.
"""
