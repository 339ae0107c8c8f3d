"""What moves between a custom contract's dates."""
