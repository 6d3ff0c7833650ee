"""What the subjects share: least squares, robust covariance, kernels and splines."""
