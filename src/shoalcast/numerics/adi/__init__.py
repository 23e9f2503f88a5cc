"""Advection, diffusion and mortality on a grid, by alternating directions (Peaceman-Rachford).

With A the east-west operator plus mortality, B the north-south one and n sub-steps, each sub-step
solves (2n + A) h = (2n - B) N and then (2n + B) N' = (2n - A) h.
"""
