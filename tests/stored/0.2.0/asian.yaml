# An Asian call that is already under way, under Kou's jumps

process: {type: kou, sigma: 0.12, jump_rate: 0.3, p_up: 0.2, eta_up: 10, eta_down: 4}

market: {spot: 100, rate: 4%, dividend_yield: 1%}

contract:
  type: asian
  payoff: call
  strike: 100                # or floating
  expiry: 9M
  fixings: {every: 1M}       # add `start: 0` to count today's spot
  past_fixings: [97.2, 101.5, 99.1]
  average: arithmetic        # or geometric
