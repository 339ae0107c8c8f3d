# The same call nine hours from expiry, where FST methods fail
# (Forsyth and Labahn, Table 8.3). Try `monofft convergence` on it.

process:
  type: kou
  sigma: 0.15          # volatility
  jump_rate: 0.1       # jumps a year
  p_up: 0.3445         # chance that a jump is upward
  eta_up: 3.0465       # 1 / the mean up jump, in log price
  eta_down: 3.0775     # 1 / the mean down jump

market:
  spot: 100
  rate: 0.05           # continuously compounded

contract:
  type: european
  payoff: call
  strike: 100
  expiry: 0.001        # years; on a coarse grid the density is narrower than a cell

# Delete this section to have the grid chosen and the error reported.
grid:
  nodes: 16384
  log_range: [-10, 10] # in log price, around the spot
  padding: none        # periodic, as in the paper's European tables
