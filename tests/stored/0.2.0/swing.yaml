# Five rights to sell on twelve dates, of which two must be used

process: {type: merton, sigma: 0.25, jump_rate: 0.5, jump_mean: -0.1, jump_std: 0.2}

market: {spot: 100, rate: 5%, dividend_yield: 2%}

contract:
  type: swing
  payoff: put
  strike: 105
  expiry: 1
  exercise: {every: 1M}      # one right a date, at the most
  rights: 5
  min_rights: 2
