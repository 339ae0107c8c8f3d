# A Bermudan put with cash dividends under Merton's jumps
# (Forsyth and Labahn, Table 8.4). `monofft convergence` on it prints their Table 8.5.

process:
  type: merton
  sigma: 0.15          # volatility
  jump_rate: 0.1       # jumps a year
  jump_mean: -1.08     # mean of the log jump
  jump_std: 0.4        # its standard deviation

market:
  spot: 100
  rate: 0.05           # continuously compounded
  dividends:
    - {start: 0, every: 1, amount: 1}   # today and yearly; none counts at expiry

contract:
  type: bermudan
  payoff: put
  strike: 100
  expiry: 10           # years
  exercise: {start: 0, every: 1}        # or {count: 10}, or a list like [1, 2.5, 4]

# Delete this section to have the grid chosen and the error reported.
grid:
  nodes: 16384
  log_range: [-10, 10] # in log price, around the spot
