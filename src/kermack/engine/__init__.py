"""A model to machine code to numbers.

`lowering` rewrites the model as a program over numbered slots. `kernel` is the solver, written with the
values of `machine`, so that running it in Python generates code. `solver` advances a `state` by a
`launch` of that code, and `run` and `sweeps` are what users see.
"""
