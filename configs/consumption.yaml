# Consumption and investment, with constant relative risk aversion.
process: {type: black-scholes, sigma: 20%, drift: 7%}
market: {spot: 20, rate: 2%}
contract:
  type: custom
  expiry: 20Y
  discount: 3%
  constants: {gamma: 3, pension: 1}
  states:
    exposure: {start: 0, range: [0, 1]}
  events:
    - dates: {every: 1Y, start: 0}
      do: |
        S += pension
        spend = choose_max(0.5, S)
        pay(spend ** (1 - gamma) / (1 - gamma))
        S -= spend
        exposure = choose_max(0, 1)
