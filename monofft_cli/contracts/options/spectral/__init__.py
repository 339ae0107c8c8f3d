"""Options under Heston and Bates, by collocation in the variance."""
