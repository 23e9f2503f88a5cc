"""One file for each process, with its formulas and the parameters that they read.

A name that ends in `_4` is the form in SEAPODYM 4.1. One that ends in `_2` is the form in the
SEAPODYM 2.0 manual (2009), to which equation numbers refer. Default values suit skipjack.

G(x; μ, σ) = exp(−(x − μ)²/2σ²) is a Gaussian with its peak at 1, and sat is a smooth minimum of its
argument and 1. Tiny terms such as 1e-100 only keep values and gradients finite on land.
"""
