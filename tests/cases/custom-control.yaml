# Closed forms and independent dynamic programs.
# Each figure is [reference, its uncertainty].
- id: crra-gamma3-30y
  spec:
    process: {type: black-scholes, sigma: 0.2, drift: 0.07}
    market: {spot: 100, rate: 0.02}
    contract:
      type: custom
      expiry: 30
      discount: 0
      constants: {gamma: 3}
      states:
        exposure:
          start: 0
          range: [0, 1]
      events:
      - dates: {every: 1, start: 0, stop: 29}
        do: 'exposure = choose_max(0, 1)

          '
      - dates: [30]
        do: 'pay(S ** (1 - gamma) / (1 - gamma))

          '
    solver: {tolerance: 8.0e-10}
  expect:
    value: [-8.09437355e-06, 8.1e-14]
- id: crra-gamma5-30y
  spec:
    process: {type: black-scholes, sigma: 0.2, drift: 0.07}
    market: {spot: 100, rate: 0.02}
    contract:
      type: custom
      expiry: 30
      discount: 0
      constants: {gamma: 5}
      states:
        exposure:
          start: 0
          range: [0, 1]
      events:
      - dates: {every: 1, start: 0, stop: 29}
        do: 'exposure = choose_max(0, 1)

          '
      - dates: [30]
        do: 'pay(S ** (1 - gamma) / (1 - gamma))

          '
    solver: {tolerance: 1.0e-14}
  expect:
    value: [-1.08010211e-10, 1.1e-18]
- id: consumption-pension-mortality
  spec:
    process: {type: black-scholes, sigma: 0.2, drift: 0.07}
    market: {spot: 40, rate: 0.02}
    contract:
      type: custom
      expiry: 24
      discount: 0.03
      constants:
        gamma: 3
        pension: 4
        q: [0.02, 0.023, 0.026, 0.03, 0.034, 0.039, 0.044, 0.05, 0.057, 0.065, 0.074, 0.085, 0.096, 0.11, 0.125,
          0.143, 0.163, 0.186, 0.212, 0.241, 0.275, 0.313, 0.357, 0.407, 1]
      states:
        exposure:
          start: 0
          range: [0, 1]
      events:
      - dates: {every: 1, start: 0}
        do: 'S += pension

          c = choose_max(1, S - 0.01)

          pay(c ** (1 - gamma) / (1 - gamma))

          S -= c

          exposure = choose_max(0, 1)

          scale(1 - q[i])

          '
    solver: {tolerance: 1.0e-05}
  expect:
    value: [-0.110613697, 3.0e-07]
- id: quadratic-shortfall
  spec:
    process: {type: black-scholes, sigma: 0.2, drift: 0.08}
    market: {spot: 100, rate: 0.02}
    contract:
      type: custom
      expiry: 10
      discount: 0
      constants: {contribution: 15, target: 400}
      states:
        exposure:
          start: 0
          range: [0, 1]
      events:
      - dates: {every: 1, start: 0, stop: 9}
        do: 'S += contribution

          exposure = choose_min(0, 1)

          '
      - dates: [10]
        do: 'pay(min(S - target, 0) ** 2)

          '
    solver: {tolerance: 0.6}
  expect:
    value: [5635.36339, 0.03]
- id: transaction-costs-two-periods
  spec:
    process: {type: black-scholes, sigma: 0.2, drift: 0.07}
    market: {spot: 80, rate: 0.02}
    contract:
      type: custom
      expiry: 4
      discount: 0
      constants: {gamma: 3, cost: 0.02}
      states:
        cash:
          start: 20
          range: [0, 300]
      events:
      - dates: [0, 2]
        do: 'buy = choose_max(-0.99 * S, cash / (1 + cost))

          S += buy

          cash = (cash - buy - cost * abs(buy)) * exp(0.02 * 2)  # with the next two years'' interest

          '
      - dates: [4]
        do: 'pay(((1 - cost) * S + cash) ** (1 - gamma) / (1 - gamma))

          '
    solver: {tolerance: 4.0e-09}
  expect:
    value: [-4.05450498e-05, 4.1e-13]
- id: gmwb-guarantee-as-a-state
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.05, dividend_yield: 0.02}
    contract:
      type: custom
      expiry: 5
      constants: {amount: 20, penalty: 0.1}
      states:
        guarantee:
          start: 100
          range: [0, 100]
      events:
      - dates: [1, 2, 3, 4]
        do: 'w = choose_max(0, guarantee)

          pay(w - penalty * max(w - amount, 0))

          guarantee -= w

          S = max(S - w, 1e-9)  # S must stay positive

          '
      - dates: [5]
        do: 'pay(max(S, guarantee - penalty * max(guarantee - amount, 0)))

          '
    solver: {tolerance: 0.01}
  expect:
    value: [103.765746, 0.00015]
- id: glwb-ratio-lapses-fee-on-base
  spec:
    process: {type: black-scholes, sigma: 0.18}
    market: {spot: 1, rate: 0.03}
    contract:
      type: custom
      expiry: 25
      constants:
        premium: 100
        withdrawal: 0.06
        fee: 0.01
        lapse: 0.05
        penalty: 0.02
        q: [0.02, 0.023, 0.026, 0.03, 0.034, 0.039, 0.044, 0.05, 0.057, 0.065, 0.074, 0.085, 0.096, 0.11, 0.125,
          0.143, 0.163, 0.186, 0.212, 0.241, 0.275, 0.313, 0.357, 0.407, 1]
      events:
      - dates: [0]
        do: 'scale(premium)  # S is the account over the base

          '
      - dates: {every: 1}
        do: "pay(q[i] * S, \"deaths\")\nscale(1 - q[i])\nS = max(S - fee, 1e-9)\nleave = lapse * min(S, 1)\npay(leave\
          \ * (1 - penalty) * S, \"lapses\")\nscale(1 - leave)\npay(withdrawal, \"withdrawals\")\nS = max(S - withdrawal,\
          \ 1e-9)\nif S > 1:\n    scale(S)\n    S = 1\n"
    solver: {tolerance: 0.01}
  expect:
    value: [97.8371712, 3.0e-05]
- id: log-squared-2520-idle-dates
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {spot: 1, rate: 0.03}
    contract:
      type: custom
      expiry: 10
      discount: 0
      events:
      - dates: {count: 2520}
        do: 'pass

          '
      - dates: [10]
        do: 'pay(log(S) ** 2)

          '
    solver: {tolerance: 4.0e-05}
  expect:
    value: [0.41, 1.0e-12]
