"""Contracts that can end at any instant: Americans, and barriers watched continuously."""
