"""Options on one price: payoffs, exercise, barriers and dividends."""
