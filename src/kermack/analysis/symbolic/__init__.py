"""Formulas by SymPy, under a time limit, for what is already known as numbers."""
