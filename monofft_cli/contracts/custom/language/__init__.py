"""Scripts: their syntax, and what they do to arrays of prices and states."""
