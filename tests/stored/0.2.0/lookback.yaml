# A floating lookback put, fixed weekly

process: {type: black-scholes, sigma: 25%}

market: {spot: 100, rate: 4%}

contract:
  type: lookback
  payoff: put                # pays the greatest fixing less the last price
  strike: floating           # or a number
  expiry: 1
  fixings: {count: 52}
  past_fixings: [106]
