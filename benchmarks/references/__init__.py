"""Reference prices that share no code with the solver. Each comes with its own uncertainty."""
