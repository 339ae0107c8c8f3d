"""Contracts and control problems that users write as scripts (the paper's Section 2)."""
