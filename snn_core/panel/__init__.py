"""Panels, whose rows are units and whose columns are periods: an estimator, and treatment effects."""
