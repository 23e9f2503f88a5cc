"""Maximum marginal likelihood, with the states integrated out by the Laplace approximation."""
