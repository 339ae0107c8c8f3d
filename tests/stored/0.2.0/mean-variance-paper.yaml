# The same saver on the stock-bond grid of Table 9.2
# For Table 9.5, replace target_wealth by target_mean: benchmark.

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
  rebalance: {every: 1}
  contribution: 10
  target_wealth: 1022
  benchmark_stock_fraction: 0.6

grid:
  nodes: 512           # in the log of the amount in stock
  bond_nodes: 305      # each doubling of nodes takes this from n to 2n - 1
  centre: 100
  log_range: [-10, 5]

solver:
  scheme: stock-bond
