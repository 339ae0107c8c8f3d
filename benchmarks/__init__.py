"""Benchmarks, and the study of the error estimate."""
