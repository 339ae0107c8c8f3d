# A European call under Kou's jumps, on the paper's grid
# (Forsyth and Labahn, Table 8.1). `monofft convergence` on it prints their Table 8.2.

process:
  type: kou            # or black-scholes, merton, variance-gamma, nig, cgmy
  sigma: 0.15          # volatility; 15% works too
  jump_rate: 0.1       # jumps a year
  p_up: 0.3445         # chance that a jump is upward
  eta_up: 3.0465       # 1 / the mean up jump, in log price
  eta_down: 3.0775     # 1 / the mean down jump

market:
  spot: 100
  rate: 0.05           # continuously compounded

contract:
  type: european       # or american, bermudan
  payoff: call         # or put, digital-call, ...
  strike: 100
  expiry: 0.25         # years; 3M works too

# Delete this section to have the grid chosen and the error reported.
grid:
  nodes: 16384
  log_range: [-10, 10] # in log price, around the spot
  padding: none        # periodic, as in the paper's European tables
