# An American put with dividends, priced to a tolerance
# There is no grid section, so monofft chooses the grid and reports its error.

process: {type: black-scholes, sigma: 25%}

market:
  date: 2027-01-04     # today; needed only because the times below are dates
  spot: 100
  rate: 4%
  dividends:
    - {time: 2027-03-15, amount: 1.20}   # cash
    - {time: 2027-09-15, fraction: 1%}   # a share of the price

contract:
  type: american
  payoff: put
  strike: 105
  expiry: 2027-12-17

solver:
  tolerance: 1e-4      # absolute; by default a millionth of the spot
