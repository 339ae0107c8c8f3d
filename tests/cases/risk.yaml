# Differences of independent solvers, extrapolated.
# Each figure is [reference, its uncertainty].
- id: heston-call
  spec:
    process: {type: heston, v0: 0.04, kappa: 1.5, theta: 0.06, vol_of_vol: 0.6, rho: -0.7}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract: {type: european, payoff: call, strike: 110, expiry: 1}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [3.962075015, 2.0e-08]
    risk.process.v0: [41.469647, 0.042]
    risk.process.kappa: [0.93633262, 0.00094]
    risk.process.theta: [46.783704, 0.047]
    risk.process.vol_of_vol: [-3.2421905, 0.0033]
    risk.process.rho: [2.1814761, 0.0022]
    risk.market.dividend_yield: [-45.054452, 0.046]
- id: nig-put
  spec:
    process: {type: nig, alpha: 15.0, beta: -5.0, delta: 0.5}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.02}
    contract: {type: european, payoff: put, strike: 95, expiry: 0.5}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [2.746680211, 2.0e-08]
    risk.process.alpha: [-0.20186765, 0.00021]
    risk.process.beta: [-0.17751497, 0.00018]
    risk.process.delta: [4.6282333, 0.0047]
- id: zero-curve-call
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market:
      spot: 100
      rate:
        zero:
        - [0.25, 0.02]
        - [0.75, 0.03]
        - [2, 0.035]
        - [5, 0.04]
      dividend_yield: 0.015
    contract: {type: european, payoff: call, strike: 105, expiry: 1}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [6.482881702, 2.0e-08]
    risk.market.rate[0]: [0.0, 0.0001]
    risk.market.rate[1]: [24.274364, 0.025]
    risk.market.rate[2]: [16.182909, 0.017]
    risk.market.rate[3]: [0.0, 0.0001]
    risk.market.dividend_yield: [-46.940154, 0.047]
- id: american-put
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.02}
    contract: {type: american, payoff: put, strike: 110, expiry: 365D}
    solver: {tolerance: 0.0001}
  expect:
    value: [14.42875381, 4.9e-07]
    risk.market.dividend_yield: [36.419752, 0.037]
    risk.market.rate: [-43.749633, 0.044]
    risk.process.sigma: [37.255812, 0.038]
    risk.contract.strike: [0.66501811, 0.00067]
- id: bermudan-merton
  spec:
    process: {type: merton, sigma: 0.15, jump_rate: 0.4, jump_mean: -0.2, jump_std: 0.25}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.01}
    contract:
      type: bermudan
      payoff: put
      strike: 100
      expiry: 1
      exercise: {count: 4}
    solver: {tolerance: 1.0e-05}
  expect:
    value: [7.237678814, 8.2e-07]
    risk.process.sigma: [26.796981, 0.027]
    risk.process.jump_rate: [6.8342178, 0.007]
    risk.process.jump_mean: [-9.03667, 0.0092]
    risk.process.jump_std: [7.7705995, 0.0081]
    risk.market.dividend_yield: [24.85822, 0.026]
