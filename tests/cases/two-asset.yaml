# Margrabe (1978), Stulz (1982), and independent quadratures.
# Each figure is [reference, its uncertainty].
- id: margrabe-benchop
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.15}
      - {type: black-scholes, sigma: 0.15}
      correlation: 0.5
    market:
      spot: [100, 90]
      rate: 0.03
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(S1 - S2, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [12.0217274256, 1.0e-09]
- id: margrabe-rho+1
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.3}
      - {type: black-scholes, sigma: 0.2}
      correlation: 1
    market:
      spot: [100, 95]
      rate: 0.05
      dividend_yield: [0.04, 0.01]
    contract:
      type: custom
      expiry: 2
      events:
      - dates: [2]
        do: 'pay(max(S1 - S2, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [4.8328080722, 1.0e-09]
- id: stulz-max-call
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.3}
      correlation: 0.5
    market:
      spot: [100, 105]
      rate: 0.05
      dividend_yield: [0.02, 0.04]
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(max(S1, S2) - 100, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [18.5541463366, 1.0e-09]
- id: stulz-min-put-rho-0.95
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.3}
      correlation: -0.95
    market:
      spot: [100, 100]
      rate: 0.05
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(100 - min(S1, S2), 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [14.8829561951, 1.0e-09]
- id: spread-hurd-zhou
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.1}
      correlation: 0.5
    market:
      spot: [100, 96]
      rate: 0.1
      dividend_yield: [0.05, 0.05]
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(S1 - S2 - 2, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [7.5423238958, 1.0e-09]
- id: spread-rho+0.95
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.3}
      - {type: black-scholes, sigma: 0.28}
      correlation: 0.95
    market:
      spot: [100, 95]
      rate: 0.05
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(S1 - S2 - 5, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [3.926330042, 1.0e-09]
- id: basket-unequal
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.4}
      - {type: black-scholes, sigma: 0.1}
      correlation: 0.3
    market:
      spot: [25, 1000]
      rate: 0.03
      dividend_yield: [0.01, 0.02]
    contract:
      type: custom
      expiry: 2
      events:
      - dates: [2]
        do: 'pay(max(2 * S1 + 0.05 * S2 - 100, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [13.198157976, 1.0e-09]
- id: merton-1-min-put
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.12}
      - {type: black-scholes, sigma: 0.15}
      correlation: 0.3
      common_jumps:
        rate: 0.6
        mean: [-0.1, 0.1]
        std: [0.17, 0.13]
        correlation: -0.2
    market:
      spot: [100, 100]
      rate: 0.05
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(100 - min(S1, S2), 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [9.1359963415, 1.0e-09]
- id: exchange-own-jumps
  spec:
    process:
      type: two-asset
      assets:
      - {type: kou, sigma: 0.2, jump_rate: 1, p_up: 0.3, eta_up: 20, eta_down: 10}
      - {type: merton, sigma: 0.15, jump_rate: 0.5, jump_mean: -0.1, jump_std: 0.1}
      correlation: 0.4
      common_jumps:
        rate: 0.3
        mean: [-0.15, -0.1]
        std: [0.1, 0.1]
        correlation: 0.6
    market:
      spot: [100, 95]
      rate: 0.05
      dividend_yield: [0.01, 0.03]
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(S1 - S2, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [13.309118027, 5.0e-08]
- id: max-call-S100
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.2}
      correlation: 0
    market:
      spot: [100, 100]
      rate: 0.05
      dividend_yield: [0.1, 0.1]
    contract:
      type: custom
      expiry: 3
      events:
      - dates: {count: 9}
        do: "exercise = choose_max([False, True])\nif exercise:\n    pay(max(S1, S2) - 100)\n    stop()\n"
    solver: {tolerance: 0.001}
  expect:
    value: [13.901817, 1.0e-05]
- id: max-call-S110
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.2}
      correlation: 0
    market:
      spot: [110, 110]
      rate: 0.05
      dividend_yield: [0.1, 0.1]
    contract:
      type: custom
      expiry: 3
      events:
      - dates: {count: 9}
        do: "exercise = choose_max([False, True])\nif exercise:\n    pay(max(S1, S2) - 100)\n    stop()\n"
    solver: {tolerance: 0.001}
  expect:
    value: [21.34381, 1.0e-05]
- id: max-call-rho-0.95
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.2}
      correlation: -0.95
    market:
      spot: [100, 100]
      rate: 0.05
      dividend_yield: [0.1, 0.1]
    contract:
      type: custom
      expiry: 3
      events:
      - dates: {count: 9}
        do: "exercise = choose_max([False, True])\nif exercise:\n    pay(max(S1, S2) - 100)\n    stop()\n"
    solver: {tolerance: 0.001}
  expect:
    value: [15.666671, 2.0e-05]
- id: crack-spread-theta
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.1}
      - {type: black-scholes, sigma: 0.15}
      correlation: 0.3
    market:
      spot: [109.998, 100]
      rate: 0.05
      dividend_yield: [0.05, 0.05]
    contract:
      type: custom
      expiry: 1
      events:
      - dates: [1]
        do: 'pay(max(S1 - S2 - 5, 0))

          '
    solver: {tolerance: 0.0001}
  expect:
    value: [8.698256775, 1.0e-09]
    theta: [-2.42634, 0.0025]
- id: autocall-correlation-50
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.3}
      correlation: 0.5
    market:
      spot: [100, 90]
      rate: 0.03
      dividend_yield: [0, 0.02]
    contract:
      type: custom
      expiry: 2Y
      constants:
        initial: [100, 90]
        coupon: 4
        trigger: [1, 0.95, 0.9, 0.85]
      states: {missed: 0}
      events:
      - dates: {every: 6M}
        do: "worst = min(S1 / initial[0], S2 / initial[1])\nif worst >= 0.7:\n    pay(coupon * (missed + 1), \"\
          coupons\")\n    missed = 0\nelse:\n    missed += 1\nif worst >= trigger[i]:\n    pay(100)\n    stop()\n"
      - dates: [2Y]
        do: 'worst = min(S1 / initial[0], S2 / initial[1])

          pay(100 if worst > 0.6 else 100 * worst)

          '
    solver: {tolerance: 0.01}
  expect:
    value: [97.49006618, 2.0e-05]
- id: reverse-convertible-monthly-knock-in
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.3}
      correlation: 0.6
    market:
      spot: [100, 90]
      rate: 0.03
      dividend_yield: [0, 0.02]
    contract:
      type: custom
      expiry: 1Y
      constants:
        initial: [100, 90]
        coupon: 2.5
      states: {hit: false}
      events:
      - dates: {every: 1M}
        do: "if S1 <= 0.7 * initial[0] or S2 <= 0.7 * initial[1]:\n    hit = True\n"
      - dates: {every: 3M}
        do: 'pay(coupon, "coupons")

          '
      - dates: [1Y]
        do: 'worst = min(S1 / initial[0], S2 / initial[1])

          pay(100 * min(worst, 1) if hit else 100)

          '
    solver: {tolerance: 0.01}
  expect:
    value: [99.55277381, 0.0003]
- id: double-digital
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.2}
      - {type: black-scholes, sigma: 0.3}
      correlation: -0.4
    market:
      spot: [100, 90]
      rate: 0.03
      dividend_yield: [0, 0.02]
    contract:
      type: custom
      expiry: 1Y
      events:
      - dates: [1Y]
        do: "if S1 > 105 and S2 < 85:\n    pay(100)\n"
    solver: {tolerance: 0.01}
  expect:
    value: [25.55345848, 1.0e-07]
- id: put-on-worst-common-jumps
  spec:
    process:
      type: two-asset
      assets:
      - {type: black-scholes, sigma: 0.12}
      - {type: black-scholes, sigma: 0.15}
      correlation: 0.3
      common_jumps:
        rate: 0.6
        mean: [-0.1, 0.1]
        std: [0.17, 0.13]
        correlation: -0.2
    market:
      spot: [100, 90]
      rate: 0.03
      dividend_yield: [0, 0.02]
    contract:
      type: custom
      expiry: 1Y
      constants:
        initial: [100, 90]
      events:
      - dates: [1Y]
        do: 'worst = min(S1 / initial[0], S2 / initial[1])

          pay(100 * max(1 - worst, 0))

          '
    solver: {tolerance: 0.01}
  expect:
    value: [11.20885412, 1.0e-07]
