"""Special functions, compiled arithmetic and linear algebra. No neuroscience."""
