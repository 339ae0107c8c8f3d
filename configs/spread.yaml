# A call on the spread between two prices.
process:
  type: two-asset
  assets: [{type: black-scholes, sigma: 20%}, {type: black-scholes, sigma: 30%}]
  correlation: 0.5
market: {spot: [100, 100], rate: 5%, dividend_yield: [2%, 4%]}
contract:
  type: custom
  expiry: 1Y
  constants: {strike: 5}
  events:
    - dates: [1Y]
      do: pay(max(S1 - S2 - strike, 0))
