# An American put in a market that is calm or stressed

process:
  type: regime-switching
  regimes:
    - {type: black-scholes, sigma: 15%}
    - {type: merton, sigma: 30%, jump_rate: 2, jump_mean: -0.05, jump_std: 0.1, rate: 2%}
  generator: [[-0.5, 0.5], [3, -3]]   # switches a year; each row adds to 0
  start: 1

market: {spot: 100, rate: 5%}         # for a regime without a rate of its own

contract: {type: american, payoff: put, strike: 100, expiry: 1}

solver: {tolerance: 0.001}
