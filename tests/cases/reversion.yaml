# Closed forms and independent quadratures.
# Each figure is [reference, its uncertainty].
- id: european-gaussian
  spec:
    process: {type: black-scholes, sigma: 0.6, reversion: 3}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract: {type: european, payoff: call, strike: 105, expiry: 1}
    solver: {tolerance: 0.001}
  expect:
    value: [8.40094149, 1.0e-07]
- id: european-kou
  spec:
    process: {type: kou, sigma: 0.5, jump_rate: 4, p_up: 0.7, eta_up: 5, eta_down: 8, reversion: 6}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract: {type: european, payoff: call, strike: 120, expiry: 0.5}
    solver: {tolerance: 0.001}
  expect:
    value: [3.1437662, 1.0e-07]
- id: bermudan-put-gaussian
  spec:
    process: {type: black-scholes, sigma: 0.6, reversion: 3}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: bermudan
      payoff: put
      strike: 100
      expiry: 1
      exercise: {count: 12}
    solver: {tolerance: 0.001}
  expect:
    value: [17.524918, 1.0e-07]
- id: swing-seasonal-gaussian
  spec:
    process: {type: black-scholes, sigma: 0.6, reversion: 3}
    market:
      spot: 20
      rate: 0.03
      forward:
      - [0.2, 17.5]
      - [0.4, 18]
      - [0.6, 22]
      - [0.75, 25]
      - [0.9, 23]
    contract:
      type: swing
      payoff: call
      strike: 21
      expiry: 1
      exercise: {count: 24}
      rights: 6
    solver: {tolerance: 0.001}
  expect:
    value: [27.66572623, 1.0e-07]
- id: fast-reversion-daily-bermudan
  spec:
    process: {type: black-scholes, sigma: 2.5, reversion: 50}
    market: {spot: 100, rate: 0.03}
    contract:
      type: bermudan
      payoff: call
      strike: 100
      expiry: 180D
      exercise: {every: 1D}
    solver: {tolerance: 0.001}
  expect:
    value: [57.46356516, 4.0e-07]
- id: storage-discrete-inventory
  spec:
    process: {type: black-scholes, sigma: 0.6, reversion: 3}
    market:
      spot: 20
      rate: 0.03
      forward:
      - [0.2, 17.5]
      - [0.4, 18]
      - [0.6, 22]
      - [0.75, 25]
      - [0.9, 23]
    contract:
      type: custom
      expiry: 1Y
      constants: {capacity: 6, cost: 0.2}
      states: {level: 2}
      events:
      - dates: {count: 24}
        do: 'q = choose_max([0, 1, -1, -2])

          q = clip(q, -level, capacity - level)

          pay(-q * S - cost * abs(q))

          level += q

          '
      - dates: [1Y]
        do: 'pay(-2 * S * max(2 - level, 0))

          '
    solver: {tolerance: 0.001}
  expect:
    value: [36.97732129, 1.0e-07]
