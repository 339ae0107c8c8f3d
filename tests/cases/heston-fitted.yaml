# Independent finite differences and Fourier methods, extrapolated.
# Each figure is [reference, its uncertainty].
- id: fitted-american-put
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.9, rho: -0.75}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract: {type: american, payoff: put, strike: 100, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [5.76999, 4.0e-05]
- id: fitted-american-put-mild
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.6, rho: -0.7}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract: {type: american, payoff: put, strike: 95, expiry: 0.5}
    solver: {tolerance: 0.0001}
  expect:
    value: [2.804753, 2.0e-05]
- id: fitted-american-near-boundary
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.9, rho: -0.75}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract: {type: american, payoff: put, strike: 113, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [13.16612, 0.00015]
- id: fitted-bates-american-put
  spec:
    process: {type: bates, v0: 0.025, kappa: 2.0, theta: 0.04, vol_of_vol: 0.6, rho: -0.7, jump_rate: 0.3, jump_mean: -0.12,
      jump_std: 0.15}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract: {type: american, payoff: put, strike: 100, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [6.59712, 5.0e-05]
- id: fitted-american-call-dividends
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.9, rho: -0.75}
    market:
      spot: 100
      rate: 0.04
      dividends:
      - {time: 0.15, amount: 1}
      - {time: 0.4, amount: 1}
      - {time: 0.65, amount: 1}
      - {time: 0.9, amount: 1}
    contract: {type: american, payoff: call, strike: 100, expiry: 1}
    solver: {tolerance: 0.0001}
  expect:
    value: [6.703791, 3.0e-06]
- id: fitted-bermudan-monthly
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.9, rho: -0.75}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract:
      type: bermudan
      payoff: put
      strike: 100
      expiry: 3
      exercise: {count: 36}
    solver: {tolerance: 0.0001}
  expect:
    value: [9.921346, 1.0e-05]
- id: fitted-daily-down-and-out
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.9, rho: -0.75}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract:
      type: european
      payoff: call
      strike: 100
      expiry: 1
      barrier:
        lower: 90
        monitor: {count: 252}
    solver: {tolerance: 0.001}
  expect:
    value: [7.05999, 3.0e-05]
- id: fitted-continuous-down-and-out
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.9, rho: -0.75}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract:
      type: european
      payoff: call
      strike: 100
      expiry: 1
      barrier: {lower: 90, monitor: continuous}
    solver: {tolerance: 0.0001}
  expect:
    value: [6.768432, 3.0e-06]
- id: fitted-continuous-down-and-out-put
  spec:
    process: {type: heston, v0: 0.03, kappa: 2.6, theta: 0.046, vol_of_vol: 0.6, rho: -0.7}
    market: {spot: 100, rate: 0.04, dividend_yield: 0.01}
    contract:
      type: european
      payoff: put
      strike: 100
      expiry: 1
      barrier: {lower: 75, monitor: continuous}
    solver: {tolerance: 0.001}
  expect:
    value: [1.535538, 5.0e-06]
- id: ql-fdheston-up-out
  spec:
    process: {type: heston, v0: 0.04, kappa: 2.5, theta: 0.04, vol_of_vol: 0.66, rho: -0.8}
    market: {spot: 100, rate: 0.05}
    contract:
      type: european
      payoff: call
      strike: 100
      expiry: 1
      barrier: {upper: 135, monitor: continuous}
    solver: {tolerance: 0.001}
  expect:
    value: [9.1548, 0.0015]
- id: ql-fdheston-american
  spec:
    process: {type: heston, v0: 0.04, kappa: 2.5, theta: 0.04, vol_of_vol: 0.66, rho: -0.8}
    market: {spot: 100, rate: 0.05}
    contract: {type: american, payoff: put, strike: 100, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [5.6753886611, 0.0015]
- id: ql-fdheston-down-out-rebate
  spec:
    process: {type: heston, v0: 0.09, kappa: 1, theta: 0.09, vol_of_vol: 0.4, rho: -0.75}
    market: {spot: 100, rate: 0}
    contract:
      type: european
      payoff: put
      strike: 100
      expiry: 0.24383561643835616
      barrier: {lower: 85, monitor: continuous, rebate: 10}
    solver: {tolerance: 0.001}
  expect:
    value: [4.10630842972, 0.00068]
- id: ql-fdheston-symmetry-call-0
  spec:
    process: {type: heston, v0: 0.25, kappa: 1, theta: 0.09, vol_of_vol: 0.5, rho: -0.75}
    market: {spot: 100, rate: 0.02, dividend_yield: 0.15}
    contract: {type: american, payoff: call, strike: 90, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [16.415630009, 0.00076]
- id: ql-fdheston-symmetry-put-1
  spec:
    process: {type: heston, v0: 0.5, kappa: 1.675, theta: 0.029850746268656716, vol_of_vol: 0.75, rho: 0.9}
    market: {spot: 90, rate: 0.2, dividend_yield: 0.05}
    contract: {type: american, payoff: put, strike: 100, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [19.7374612843, 0.0013]
- id: ql-barrier-dividend-downout-heston
  spec:
    process: {type: heston, v0: 0.0004, kappa: 1, theta: 0.0004, vol_of_vol: 0.005, rho: 0}
    market:
      spot: 100
      rate: 0.05
      dividends:
      - {time: 0.4958904109589041, amount: 30}
    contract:
      type: european
      payoff: put
      strike: 105
      expiry: 1
      barrier: {lower: 80, monitor: continuous, rebate: 5}
    solver: {tolerance: 0.002}
  expect:
    value: [4.87755169383, 2.1e-06]
- id: ql-heston-flat-downin
  spec:
    process: {type: heston, v0: 0.0625, kappa: 1, theta: 0.0625, vol_of_vol: 0.001, rho: 0}
    market: {spot: 100, rate: 0.08, dividend_yield: 0.04}
    contract:
      type: european
      payoff: call
      strike: 90
      expiry: 0.5
      barrier: {lower: 95, monitor: continuous, knock: in, rebate: 3}
    solver: {tolerance: 0.001}
  expect:
    value: [7.76267020986, 1.1e-05]
- id: ql-heston-flat-american
  spec:
    process: {type: heston, v0: 0.04, kappa: 1, theta: 0.04, vol_of_vol: 0.001, rho: 0}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.03}
    contract: {type: american, payoff: put, strike: 95, expiry: 1.2493150684931507}
    solver: {tolerance: 0.001}
  expect:
    value: [5.3942587539, 2.1e-05]
- id: ql-asian-heston-geometric-365D-K100
  spec:
    process: {type: heston, v0: 0.09, kappa: 1.15, theta: 0.0348, vol_of_vol: 0.39, rho: -0.64}
    market: {spot: 100, rate: 0.05}
    contract:
      type: asian
      payoff: call
      strike: 100
      expiry: 1.0
      average: geometric
      fixings: {every: 0.019178082191780823, start: 0.021917808219178082, stop: 1.0}
    solver: {tolerance: 0.001}
  expect:
    value: [7.24482922624, 1.1e-07]
- id: ql-asian-heston-geometric-730D-K100
  spec:
    process: {type: heston, v0: 0.09, kappa: 1.15, theta: 0.0348, vol_of_vol: 0.39, rho: -0.64}
    market: {spot: 100, rate: 0.05}
    contract:
      type: asian
      payoff: call
      strike: 100
      expiry: 2.0
      average: geometric
      fixings: {every: 0.019178082191780823, start: 0.024657534246575342, stop: 2.0}
    solver: {tolerance: 0.001}
  expect:
    value: [10.0247211566, 1.1e-07]
- id: ql-asian-heston-ten-years
  spec:
    process: {type: heston, v0: 0.0175, kappa: 1.5768, theta: 0.0398, vol_of_vol: 0.5751, rho: -0.5711}
    market: {spot: 100, rate: 0.03}
    contract:
      type: asian
      payoff: call
      strike: 100
      expiry: 10
      fixings: {count: 120}
    solver: {tolerance: 0.01}
  expect:
    value: [18.236, 0.11]
