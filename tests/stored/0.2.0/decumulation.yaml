# Thirty years of retirement: spending against the worst outcomes
# Try `monofft simulate`, `monofft frontier` and `monofft plot`.
# The market is Forsyth's fit to US stocks and bonds after inflation (arXiv 2306.10582).

process:
  type: kou
  drift: 0.0877        # E[S_t] = S_0 exp(drift t)
  sigma: 0.1459
  jump_rate: 0.3191
  p_up: 0.2333
  eta_up: 4.3608
  eta_down: 5.504

market:                # for a riskless bond, write rate: 0.01 in place of bond and correlation
  bond:
    type: kou
    drift: 0.0239
    sigma: 0.0538
    jump_rate: 0.383
    p_up: 0.6111
    eta_up: 16.19
    eta_down: 17.27
  correlation: 0.04554 # of the two diffusions
  borrowing_spread: 0  # debt grows this much faster than the bond

contract:
  type: decumulation
  initial_wealth: 1000
  horizon: 30
  rebalance: {every: 1}           # a withdrawal on each date, and one at the horizon
  withdrawal: {min: 35, max: 60}  # the least is taken even in debt
  shortfall_level: 5%
  risk_weight: 1                  # value = expected spending + risk_weight × expected shortfall

solver:
  tolerance: 0.2
