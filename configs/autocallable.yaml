# An autocallable note with memory coupons and a weekly knock-in.
process: {type: black-scholes, sigma: 25%}
market: {spot: 100, rate: 3%}
contract:
  type: custom
  expiry: 2Y
  constants: {initial: 100, coupon: 2, trigger: [1, 1, 1, 1, 0.95, 0.95, 0.9, 0.9]}
  states: {missed: 0, hit: false}
  events:
    - dates: {count: 104}
      do: |
        if S <= 0.6 * initial:
            hit = True
    - dates: {every: 3M}
      do: |
        if S >= 0.7 * initial:
            pay(coupon * (missed + 1), "coupons")
            missed = 0
        else:
            missed += 1
        if S >= trigger[i] * initial:
            pay(100, "principal")
            stop()
    - dates: [2Y]
      do: pay(100 * min(S / initial, 1) if hit else 100, "principal")
