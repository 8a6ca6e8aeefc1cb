"""Equilibria and their stability, bifurcations, closed orbits and the phase plane."""
