"""What every kind of problem shares: dates, the backward loop, refinement and results."""
