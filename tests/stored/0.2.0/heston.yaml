# A Bermudan put under Heston's stochastic volatility

process:
  type: heston               # bates adds jump_rate, jump_mean and jump_std
  v0: 0.04                   # v0 and theta are variances: 0.04 is a volatility of 20%
  kappa: 2
  theta: 0.04
  vol_of_vol: 0.3
  rho: -0.7

market: {spot: 100, rate: 5%}

contract: {type: bermudan, payoff: put, strike: 100, expiry: 6M, exercise: {every: 1M}}

solver: {tolerance: 0.001}
