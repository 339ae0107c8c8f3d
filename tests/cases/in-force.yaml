# Independent quadratures and dynamic programs.
# Each figure is [reference, its uncertainty].
- id: gmwb-fixed-mid-year
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {rate: 0.04}
    contract:
      type: gmwb
      premium: 100
      expiry: 10
      withdrawals: {every: 1}
      fee: 0.015
      behaviour: fixed
      elapsed: 3.4
      account: 82
      guarantee: 70
    solver: {tolerance: 0.001}
  expect:
    value: [79.5617754, 3.9e-06]
    fee_income: [4.9542119, 0.00101]
- id: gmwb-fixed-issue-date
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {rate: 0.04, date: '2026-06-30'}
    contract:
      type: gmwb
      premium: 100
      expiry: 10
      withdrawals: {every: 1}
      fee: 0.015
      behaviour: fixed
      elapsed: '2023-02-05'
      account: 82
      guarantee: 70
    solver: {tolerance: 0.001}
  expect:
    value: [79.5617754, 3.9e-06]
    fee_income: [4.9542119, 0.00101]
    liability: [-2.43822464, 0.00101]
    claims: [2.51598727, 0.00201]
- id: gmwb-fixed-empty-account
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {rate: 0.04}
    contract:
      type: gmwb
      premium: 100
      expiry: 10
      withdrawals: {every: 1}
      fee: 0.015
      behaviour: fixed
      mortality: [0.03, 0.035, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.12]
      death_benefit: guarantee
      elapsed: 6.5
      account: 0
      guarantee: 27
    solver: {tolerance: 0.001}
  expect:
    value: [25.61378333, 1.0e-08]
    fee_income: [0.0, 1.0e-09]
- id: gmwb-optimal-surrender
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {rate: 0.04}
    contract:
      type: gmwb
      premium: 100
      expiry: 10
      withdrawals: {every: 1}
      fee: 0.025
      behaviour: optimal
      penalty: [0.08, 0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01, 0.01]
      surrender: true
      elapsed: 4.75
      account: 72
      guarantee: 60
    solver: {tolerance: 0.001}
  expect:
    value: [69.9798626, 0.0003]
- id: glwb-fixed-deep-in-the-money
  spec:
    process: {type: black-scholes, sigma: 0.18}
    market: {rate: 0.03}
    contract:
      type: glwb
      premium: 100
      withdrawal_rate: 0.06
      mortality: [0.02, 0.023, 0.026, 0.03, 0.034, 0.039, 0.044, 0.05, 0.057, 0.065, 0.074, 0.085, 0.096, 0.11,
        0.125, 0.143, 0.163, 0.186, 0.212, 0.241, 0.275, 0.313, 0.357, 0.407, 1]
      fee: 0.012
      behaviour: fixed
      elapsed: 7.3
      account: 45
      guarantee: 110
    solver: {tolerance: 0.001}
  expect:
    value: [54.767, 2.7e-06]
    fee_income: [1.8501597, 0.00101]
- id: glwb-fixed-empty-account
  spec:
    process: {type: black-scholes, sigma: 0.18}
    market: {rate: 0.03}
    contract:
      type: glwb
      premium: 100
      withdrawal_rate: 0.06
      mortality: [0.02, 0.023, 0.026, 0.03, 0.034, 0.039, 0.044, 0.05, 0.057, 0.065, 0.074, 0.085, 0.096, 0.11,
        0.125, 0.143, 0.163, 0.186, 0.212, 0.241, 0.275, 0.313, 0.357, 0.407, 1]
      fee: 0.012
      behaviour: fixed
      elapsed: 12.25
      account: 0
      guarantee: 120
    solver: {tolerance: 0.001}
  expect:
    value: [32.43108391, 1.0e-08]
    fee_income: [0.0, 1.0e-09]
- id: glwb-optimal-in-force
  spec:
    process: {type: black-scholes, sigma: 0.18}
    market: {rate: 0.03}
    contract:
      type: glwb
      premium: 100
      withdrawal_rate: 0.06
      mortality: [0.02, 0.023, 0.026, 0.03, 0.034, 0.039, 0.044, 0.05, 0.057, 0.065, 0.074, 0.085, 0.096, 0.11,
        0.125, 0.143, 0.163, 0.186, 0.212, 0.241, 0.275, 0.313, 0.357, 0.407, 1]
      fee: 0.015
      behaviour: optimal
      bonus: 0.12
      ratchet: {every: 3}
      surrender: true
      penalty: [0.06, 0.05, 0.04, 0.03, 0.02, 0.01, 0]
      elapsed: 1.5
      account: 105
      guarantee: 112
    solver: {tolerance: 0.001}
  expect:
    value: [108.540695, 2.4e-05]
- id: glwb-fair-fee
  spec:
    process: {type: black-scholes, sigma: 0.18}
    market: {rate: 0.03}
    contract:
      type: glwb
      premium: 100
      withdrawal_rate: 0.06
      mortality: [0.02, 0.023, 0.026, 0.03, 0.034, 0.039, 0.044, 0.05, 0.057, 0.065, 0.074, 0.085, 0.096, 0.11,
        0.125, 0.143, 0.163, 0.186, 0.212, 0.241, 0.275, 0.313, 0.357, 0.407, 1]
      fee: fair
      behaviour: fixed
      elapsed: 5.5
      account: 90
      guarantee: 110
    solver: {tolerance: 0.001}
  expect:
    fee: [0.00666662, 2.4e-06]
- id: decumulation-pension-starts-later
  spec:
    process: {type: black-scholes, sigma: 0.18, drift: 0.08}
    market: {rate: 0.01}
    contract:
      type: decumulation
      initial_wealth: 100
      horizon: 4
      rebalance: {every: 1}
      income: [0, 0, 12, 12, 12]
      withdrawal: {min: 20, max: 35}
      shortfall_level: 0.1
      risk_weight: 1.1
    solver: {tolerance: 0.01}
  expect:
    value: [150.9004, 0.0005]
- id: decumulation-income-repays-debt
  spec:
    process: {type: black-scholes, sigma: 0.2, drift: 0.09}
    market: {rate: 0.01, borrowing_spread: 0.04}
    contract:
      type: decumulation
      initial_wealth: 55
      horizon: 4
      rebalance: {every: 1}
      income:
        steps:
        - [2.5, 4]
        - [5, 24]
      withdrawal:
        min:
          steps:
          - [2.5, 22]
          - [5, 20]
        max:
          steps:
          - [2.5, 24]
          - [5, 36]
      shortfall_level: 0.25
      risk_weight: 0.6
    solver: {tolerance: 0.01}
  expect:
    value: [121.0422, 0.0005]
