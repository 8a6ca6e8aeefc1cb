"""Immutable expressions: their nodes and operations, values, derivatives and text. Knows no `Model`."""
