"""Races against QuantLib and fourier-option-pricer, which must be installed."""
