"""Contracts on which nothing happens between dates: one convolution takes each step."""
