"""From option quotes and price histories to a process and a market."""
