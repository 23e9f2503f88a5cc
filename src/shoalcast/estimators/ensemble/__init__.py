"""Ensemble Kalman filters and smoothers.

Arrays have one row for each member. No state × state covariance is formed for an update.
"""
