"""From an estimator's influence values to variances, intervals, tests and bootstrap draws."""
