"""A model as dx/dt = f(x): its Jacobians, its conserved totals, and the runs that an analysis needs."""
