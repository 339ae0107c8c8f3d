"""Variable annuities with a guaranteed minimum withdrawal benefit."""
