# Independent quadratures, lattices and closed forms.
# Each figure is [reference, its uncertainty].
- id: autocall-weekly-knock-in
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.03}
    contract:
      type: custom
      expiry: 2Y
      constants:
        initial: 100
        coupon: 2
        trigger: [1, 1, 1, 1, 0.95, 0.95, 0.9, 0.9]
      states: {missed: 0, hit: false}
      events:
      - dates: {every: 1W}
        do: "if S <= 0.6 * initial:\n    hit = True\n"
      - dates: {every: 3M}
        do: "if S >= 0.7 * initial:\n    pay(coupon * (missed + 1), \"coupons\")\n    missed = 0\nelse:\n    missed\
          \ += 1\nif S >= trigger[i] * initial:\n    pay(100)\n    stop()\n"
      - dates: [2Y]
        do: 'pay(100 * min(S / initial, 1) if hit else 100)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [99.59457579, 4.0e-07]
- id: autocall-trigger-a-day-away
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 99.9, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 366D
      constants:
        initial: 100
        coupon: 1
        trigger: [1, 1, 1, 0.95, 0.95]
      states: {missed: 0}
      events:
      - dates: [1D, 92D, 183D, 275D, 366D]
        do: "if S >= 0.7 * initial:\n    pay(coupon * (missed + 1), \"coupons\")\n    missed = 0\nelse:\n    missed\
          \ += 1\nif S >= trigger[i] * initial:\n    pay(100)\n    stop()\n"
      - dates: [366D]
        do: 'pay(100 if S > 0.7 * initial else 100 * S / initial)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [99.71073942, 1.0e-07]
- id: reverse-convertible-nig
  spec:
    process: {type: nig, alpha: 15, beta: -5, delta: 0.5}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 1Y
      constants: {barrier: 75, coupon: 2}
      states: {hit: false}
      events:
      - dates: {every: 1M}
        do: "if S <= barrier:\n    hit = True\n"
      - dates: {every: 3M}
        do: 'pay(coupon, "coupons")

          '
      - dates: [1Y]
        do: 'pay(min(S, 100) if hit else 100)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [101.76408885, 2.0e-06]
- id: issuer-callable-note-rate-curve
  spec:
    process: {type: merton, sigma: 0.2, jump_rate: 0.5, jump_mean: -0.12, jump_std: 0.15}
    market:
      spot: 100
      rate:
        zero:
        - [0.5, 0.02]
        - [1, 0.03]
        - [2, 0.04]
        - [3, 0.035]
      dividend_yield: 0.01
    contract:
      type: custom
      expiry: 3Y
      constants: {coupon: 2.25}
      events:
      - dates: {every: 3M}
        do: "if S >= 70:\n    pay(coupon, \"coupons\")\n"
      - dates: {every: 3M, start: 6M, stop: 33M}
        do: "called = choose_min([0, 1])\nif called == 1:\n    pay(100)\n    stop()\n"
      - dates: [3Y]
        do: 'pay(100 if S >= 60 else S)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [101.21384319, 1.0e-07]
- id: convertible-call-and-put
  spec:
    process: {type: black-scholes, sigma: 0.3}
    market: {spot: 85, rate: 0.03, dividend_yield: 0.02}
    contract:
      type: custom
      expiry: 5Y
      discount: 0.05
      constants: {coupon: 1.25, ratio: 1, call_price: 110}
      events:
      - dates: {every: 6M}
        do: 'pay(coupon, "coupons")

          '
      - dates: [3Y]
        do: "put = choose_max([0, 1])\nif put == 1:\n    pay(100)\n    stop()\n"
      - dates: {every: 3M, start: 2Y, stop: 57M}
        do: "called = choose_min([0, 1])\nif called == 1:\n    pay(max(call_price, ratio * S))\n    stop()\n"
      - dates: {every: 3M}
        do: "converted = choose_max([0, 1])\nif converted == 1:\n    pay(ratio * S)\n    stop()\n"
      - dates: [5Y]
        do: 'pay(100)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [104.92723705, 2.0e-07]
- id: range-accrual-heston
  spec:
    process: {type: heston, v0: 0.04, kappa: 2, theta: 0.05, vol_of_vol: 0.4, rho: -0.6}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 1Y
      constants: {low: 90, high: 110}
      states: {inside: 0}
      events:
      - dates: {every: 1M}
        do: "if S >= low and S <= high:\n    inside += 1\n"
      - dates: [1Y]
        do: 'pay(100 * inside / 12)

          '
    solver: {tolerance: 0.01}
  expect:
    value: [53.5669682, 1.0e-07]
- id: parisian-five-days
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 90D
      constants: {strike: 100, barrier: 97}
      states: {days: 0}
      events:
      - dates: {every: 1D}
        do: "if S < barrier:\n    days += 1\nelse:\n    days = 0\nif days >= 5:\n    stop()\n"
      - dates: [90D]
        do: 'pay(max(S - strike, 0))

          '
    solver: {tolerance: 0.001}
  expect:
    value: [4.01685767, 2.0e-06]
- id: forward-start-variance-gamma
  spec:
    process: {type: variance-gamma, sigma: 0.18, nu: 0.15, theta: -0.14}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 18M
      events:
      - dates: [6M]
        do: 'scale(S)

          S = 1

          '
      - dates: [18M]
        do: 'pay(max(S - 1.05, 0))

          '
    solver: {tolerance: 0.001}
  expect:
    value: [5.84868855, 1.0e-07]
- id: forward-start-heston
  spec:
    process: {type: heston, v0: 0.04, kappa: 2, theta: 0.05, vol_of_vol: 0.4, rho: -0.6}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 18M
      events:
      - dates: [6M]
        do: 'scale(S / 100)

          S = 100

          '
      - dates: [18M]
        do: 'pay(max(S - 105, 0))

          '
    solver: {tolerance: 0.01}
  expect:
    value: [6.52458646, 1.0e-07]
- id: cliquet-local-cap-global-floor
  spec:
    process: {type: black-scholes, sigma: 0.2}
    market: {spot: 1, rate: 0.03}
    contract:
      type: custom
      expiry: 5Y
      states:
        total:
          start: 0
          range: [0, 0.4]
      events:
      - dates: {every: 1Y}
        do: 'total += clip(S - 1, 0, 0.08)

          S = 1

          '
      - dates: [5Y]
        do: 'pay(100 * max(total, 0.16))

          '
    solver: {tolerance: 0.01}
  expect:
    value: [17.40619608, 1.0e-07]
- id: indexed-annuity-annual-reset-kou
  spec:
    process: {type: kou, sigma: 0.16, jump_rate: 1.0, p_up: 0.4, eta_up: 10.0, eta_down: 5.0}
    market: {spot: 1, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 7Y
      constants:
        participation: 0.7
        cap: 0.1
        death: [0.01, 0.011, 0.012, 0.014, 0.016, 0.018, 0.02]
      events:
      - dates: {every: 1Y}
        do: 'scale(1 + clip(participation * (S - 1), 0, cap))

          S = 1

          pay(100 * death[i], "deaths")

          scale(1 - death[i])

          '
      - dates: [7Y]
        do: 'pay(100)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [106.96903858, 2.0e-06]
- id: tarf-full-last-payment
  spec:
    process: {type: black-scholes, sigma: 0.12}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.02}
    contract:
      type: custom
      expiry: 1Y
      constants: {strike: 96, target: 20}
      states:
        total:
          start: 0
          range: [0, 20]
      events:
      - dates: {every: 1M}
        do: "gain = S - strike\nif gain <= 0:\n    pay(2 * gain)\nelif total + gain >= target:\n    pay(gain)\n\
          \    stop()\nelse:\n    pay(gain)\n    total += gain\n"
    solver: {tolerance: 0.01}
  expect:
    value: [-12.31326379, 1.0e-07]
- id: variance-swap-kou
  spec:
    process: {type: kou, sigma: 0.16, jump_rate: 1.0, p_up: 0.4, eta_up: 10.0, eta_down: 5.0}
    market: {spot: 1, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 1Y
      constants: {strike: 0.25}
      events:
      - dates: {count: 52}
        do: '# each squared return is due at expiry, so it is discounted from then

          pay(1000 * log(S) ** 2 * exp(-0.03 * (1 - t)))

          S = 1

          '
      - dates: [1Y]
        do: 'pay(-1000 * strike ** 2)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [18.54105935, 3.0e-07]
- id: variance-swap-capped-merton
  spec:
    process: {type: merton, sigma: 0.2, jump_rate: 0.5, jump_mean: -0.12, jump_std: 0.15}
    market: {spot: 1, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 1Y
      constants: {strike: 0.2, cap: 0.25}
      states:
        total:
          start: 0
          range: [0, 0.25]
      events:
      - dates: {count: 26}
        do: 'total = min(total + log(S) ** 2, cap)

          S = 1

          '
      - dates: [1Y]
        do: 'pay(1000 * (total - strike ** 2))

          '
    solver: {tolerance: 0.005}
  expect:
    value: [17.19560453, 2.0e-07]
- id: shout-call
  spec:
    process: {type: black-scholes, sigma: 0.25}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 1Y
      constants: {strike: 100}
      states: {shouted: false}
      events:
      - dates: {every: 1M, stop: 11M}
        do: "if not shouted and S > strike:\n    shout = choose_max([0, 1])\n    if shout == 1:\n        # the gain\
          \ is locked in for expiry, and the call is struck anew at the money\n        pay((S - strike) * exp(-0.03\
          \ * (1 - t)))\n        scale(S / strike)\n        S = strike\n        shouted = True\n"
      - dates: [1Y]
        do: 'pay(max(S - strike, 0))

          '
    solver: {tolerance: 0.001}
  expect:
    value: [13.85358391, 2.0e-07]
- id: power-kou
  spec:
    process: {type: kou, sigma: 0.16, jump_rate: 1.0, p_up: 0.4, eta_up: 10.0, eta_down: 5.0}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 1Y
      events:
      - dates: [1Y]
        do: 'pay(S ** 2 / 100)

          '
    solver: {tolerance: 0.001}
  expect:
    value: [107.8188739, 2.0e-06]
- id: digital-tiny-window-nig
  spec:
    process: {type: nig, alpha: 15, beta: -5, delta: 0.5}
    market: {spot: 100, rate: 0.03, dividend_yield: 0.01}
    contract:
      type: custom
      expiry: 6M
      events:
      - dates: [6M]
        do: "if S > 104.99 and S < 105.01:\n    pay(1000)\n"
    solver: {tolerance: 0.001}
  expect:
    value: [0.58375174, 1.0e-07]
