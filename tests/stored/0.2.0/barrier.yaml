# A down-and-out call, observed weekly, under NIG

process: {type: nig, alpha: 15, beta: -5, delta: 0.5}

market: {spot: 100, rate: 5%, dividend_yield: 2%}

contract:
  type: european       # american and bermudan take a barrier too
  payoff: call
  strike: 100
  expiry: 1
  barrier:
    lower: 80          # and/or upper; touching counts
    monitor: {count: 52}  # or continuous
    knock: out         # or in
    rebate: 1          # paid on the date of the knock-out
