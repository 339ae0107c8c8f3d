"""Allocation between a stock and a bond: saving toward a target, and spending in retirement."""
