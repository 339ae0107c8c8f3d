"""Grids, kernels and the convolution step."""
