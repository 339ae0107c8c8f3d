# References: QuantLib's QdFp and analytic Heston engines, and closed forms, by central differences.
# Each figure is [reference, its uncertainty].
- id: american-put-30d-deep
  spec:
    process: {type: black-scholes, sigma: 0.6}
    market: {spot: 100, rate: 0.01}
    contract: {type: american, payoff: put, strike: 130, expiry: 30D}
    solver: {tolerance: 0.0001}
  expect:
    value: [30.47372047, 7.0e-08]
    gamma: [0.0083802042, 8.4e-06]
    theta: [-13.853448, 0.014]
    rho: [-6.0997863, 0.0063]
    vega: [3.9987921, 0.0041]
- id: american-put-3d
  spec:
    process: {type: black-scholes, sigma: 0.4}
    market: {spot: 100, rate: 0.04}
    contract: {type: american, payoff: put, strike: 104, expiry: 3D}
    solver: {tolerance: 0.0001}
  expect:
    value: [4.240789752, 4.3e-08]
    gamma: [0.063645079, 6.4e-05]
    theta: [-47.320765, 0.048]
    rho: [-0.52135923, 0.00054]
    vega: [2.0489609, 0.0021]
- id: american-put-90d-rate-10bp
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.001}
    contract: {type: american, payoff: put, strike: 115, expiry: 90D}
    solver: {tolerance: 0.0001}
  expect:
    value: [15.84667112, 6.5e-08]
    gamma: [0.018320893, 1.9e-05]
    theta: [-5.6238049, 0.0057]
    rho: [-19.242032, 0.02]
    vega: [11.247468, 0.012]
- id: american-put-near-boundary
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {spot: 100, rate: 0.05}
    contract: {type: american, payoff: put, strike: 113, expiry: 90D}
    solver: {tolerance: 0.0001}
  expect:
    value: [13.05161536, 2.0e-08]
    gamma: [0.032042982, 3.3e-05]
    theta: [-1.0394687, 0.0011]
    rho: [-4.3522589, 0.0045]
    vega: [4.739181, 0.0054]
- id: american-call-14d-low-rate
  spec:
    process: {type: black-scholes, sigma: 0.3}
    market: {spot: 100, rate: 0.002, dividend_yield: 0.01}
    contract: {type: american, payoff: call, strike: 93, expiry: 14D}
    solver: {tolerance: 0.0001}
  expect:
    value: [7.274627746, 3.7e-08]
    gamma: [0.030901826, 3.1e-05]
    theta: [-13.173587, 0.014]
    rho: [2.2327901, 0.0023]
    vega: [3.4989965, 0.0036]
- id: barrier-down-out-call-half-percent-away
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.01}
    contract:
      type: european
      payoff: call
      strike: 100
      expiry: 182D
      barrier: {lower: 99.5, monitor: continuous}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [0.5747510099, 2.0e-08]
    gamma: [-0.014266962, 1.5e-05]
    theta: [-0.096390104, 9.7e-05]
    vega: [-0.33461222, 0.00034]
    rho: [2.3188855, 0.0024]
- id: barrier-up-out-call-one-percent-away
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {spot: 100, rate: 0.03}
    contract:
      type: european
      payoff: call
      strike: 90
      expiry: 30D
      barrier: {upper: 101.0, monitor: continuous}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [0.5878458741, 2.0e-08]
    gamma: [-0.029617785, 3.0e-05]
    theta: [7.6795457, 0.0077]
    vega: [-6.1298215, 0.0062]
    rho: [-0.60711296, 0.00061]
- id: barrier-down-out-put-tenth-percent-away
  spec:
    process: {type: black-scholes, sigma: 0.3}
    market: {spot: 100, rate: 0.04}
    contract:
      type: european
      payoff: put
      strike: 110
      expiry: 60D
      barrier: {lower: 99.9, monitor: continuous}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [0.006409844494, 2.0e-08]
    gamma: [-0.00069168474, 7.0e-07]
    theta: [0.055251026, 5.6e-05]
    vega: [-0.061154932, 6.2e-05]
    rho: [0.0022719832, 2.3e-06]
- id: heston-call-1y
  spec:
    process: {type: heston, v0: 0.04, kappa: 1.5, theta: 0.06, vol_of_vol: 0.6, rho: -0.7}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract: {type: european, payoff: call, strike: 100, expiry: 365D}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [8.819208264, 2.0e-08]
    gamma: [0.018489763, 1.9e-05]
    theta: [-5.1436286, 0.0052]
    rho: [58.900616, 0.059]
- id: geometric-asian-past-fixings-zero-volatility
  spec:
    process: {type: black-scholes, sigma: 0.0}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.01}
    contract:
      type: asian
      payoff: call
      strike: 95
      expiry: 1
      average: geometric
      fixings: {count: 5}
      past_fixings: [96, 104, 99, 103]
    solver: {tolerance: 1.0e-05}
  expect:
    value: [6.224942376, 2.0e-08]
    gamma: [-0.0023849812, 2.4e-06]
    rho: [25.972304, 0.026]
    theta: [-1.8352359, 0.0019]
- id: geometric-asian-past-fixings-volatility-20
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.01}
    contract:
      type: asian
      payoff: call
      strike: 95
      expiry: 1
      average: geometric
      fixings: {count: 5}
      past_fixings: [96, 104, 99, 103]
    solver: {tolerance: 1.0e-05}
  expect:
    value: [6.599207272, 2.0e-08]
    gamma: [0.0089146877, 9.0e-06]
    rho: [19.45751, 0.02]
    theta: [-3.1900917, 0.0032]
    vega: [6.4552336, 0.0065]
