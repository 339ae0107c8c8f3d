# A barrier call under Bates's model: Heston's, with jumps

process:
  type: bates
  v0: 0.04
  kappa: 2
  theta: 0.04
  vol_of_vol: 0.3
  rho: -0.5
  jump_rate: 0.2
  jump_mean: -0.15
  jump_std: 0.15

market: {spot: 100, rate: 3%}

contract:
  type: european
  payoff: call
  strike: 100
  expiry: 6M
  barrier: {lower: 85, monitor: {every: 1M}}

solver: {tolerance: 0.002}
