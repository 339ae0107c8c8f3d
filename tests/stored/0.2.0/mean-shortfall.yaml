# Saving against the worst outcomes, with some leverage

process: {type: black-scholes, drift: 7%, sigma: 17%}

market: {rate: 1%}

contract:
  type: mean-shortfall
  horizon: 20
  initial_wealth: 50
  rebalance: {every: 1}
  contribution: 10           # or a list; a negative one is taken out
  shortfall_level: 5%
  mean_weight: 0.5           # value = expected shortfall + mean_weight × mean
  max_stock_fraction: 1.3
