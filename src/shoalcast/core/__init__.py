"""What every part shares: the model interface, the problem, likelihoods, settings and errors."""
