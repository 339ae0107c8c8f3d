"""What a command may ask of a problem: its result, audit, simulation and charts."""
