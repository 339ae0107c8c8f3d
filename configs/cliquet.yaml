# A cliquet: yearly returns capped at 8%, and a floor on their sum.
process: {type: black-scholes, sigma: 25%}
market: {spot: 1, rate: 3%}
contract:
  type: custom
  expiry: 5Y
  constants: {notional: 100, cap: 8%, floor: 16%}
  states:
    total: {start: 0, range: [0, 0.4]}
  events:
    - dates: {every: 1Y}
      do: |
        total += clip(S - 1, 0, cap)
        S = 1
    - dates: [5Y]
      do: pay(notional * max(total, floor))
