# A Bermudan call on the larger of two prices.
process:
  type: two-asset
  assets: [{type: black-scholes, sigma: 20%}, {type: black-scholes, sigma: 30%}]
  correlation: 0.5
market: {spot: [100, 100], rate: 5%, dividend_yield: [2%, 4%]}
contract:
  type: custom
  expiry: 3Y
  constants: {strike: 100}
  events:
    - dates: {every: 4M}
      do: |
        exercise = choose_max([0, 1])
        if exercise:
            pay(max(S1, S2) - strike)
            stop()
