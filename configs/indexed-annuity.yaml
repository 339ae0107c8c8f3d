# An indexed annuity with an annual reset, a cap and deaths.
process: {type: kou, sigma: 15%, jump_rate: 0.3, p_up: 0.3, eta_up: 12, eta_down: 6}
market: {spot: 1, rate: 4%, dividend_yield: 2%}
contract:
  type: custom
  expiry: 7Y
  constants:
    premium: 100
    participation: 80%
    cap: 9%
    q: [0.010, 0.011, 0.012, 0.013, 0.015, 0.016, 0.018]
  events:
    - dates: {every: 1Y}
      do: |
        scale(1 + clip(participation * (S - 1), 0, cap))
        S = 1
        pay(q[i] * premium, "deaths")
        scale(1 - q[i])
    - dates: [7Y]
      do: pay(premium, "maturity")
