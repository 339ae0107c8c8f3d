# An autocallable on the worse of two prices, with common jumps.
process:
  type: two-asset
  assets: [{type: black-scholes, sigma: 20%}, {type: black-scholes, sigma: 30%}]
  correlation: 0.5
  common_jumps: {rate: 0.3, mean: [-0.1, -0.15], std: [0.1, 0.15], correlation: 0.6}
market: {spot: [100, 100], rate: 5%, dividend_yield: [2%, 4%]}
contract:
  type: custom
  expiry: 2Y
  constants: {initial: 100, coupon: 4, protection: 65%}
  events:
    - dates: {every: 6M}
      do: |
        if min(S1, S2) >= initial:
            pay(100 + coupon * (i + 1), "called")
            stop()
    - dates: [2Y]
      do: |
        worst = min(S1, S2) / initial
        pay(100 if worst >= protection else 100 * worst, "redeemed")
