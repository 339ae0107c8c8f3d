# Saving toward a target: Section 9, to a tolerance
# Try `monofft simulate`, `monofft frontier`, `monofft plot` and `monofft solve --policy p.csv`.

process:
  type: kou
  # Table 9.1 prints 0.08885 and 0.14777, which do not give the paper's results.
  # These two are the values that its closed-form Table 9.4 implies.
  drift: 0.088887214   # E[S_t] = S_0 exp(drift t)
  sigma: 0.1477401
  jump_rate: 0.3222
  p_up: 0.2758
  eta_up: 4.4273
  eta_down: 5.262

market:
  rate: 0.00827        # after inflation, like the drift

contract:
  type: mean-variance
  horizon: 30
  initial_wealth: 0
  rebalance: {every: 1}           # at 0, 1, ..., 29
  contribution: 10                # on each of those dates; or a list, one for each
  target_wealth: 1022             # or target_mean: 800, or target_mean: benchmark
  benchmark_stock_fraction: 0.6   # a constant mix to compare with

solver:
  tolerance: 0.5       # in the value, which is the mean squared shortfall
