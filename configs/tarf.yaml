# A target redemption forward: it ends once its gains reach a target.
process: {type: black-scholes, sigma: 10%}
market: {spot: 100, rate: 3%, dividend_yield: 2%}
contract:
  type: custom
  expiry: 1Y
  constants: {strike: 97, leverage: 2, target: 20}
  states:
    gained: {start: 0, range: [0, 20]}
  events:
    - dates: {every: 1M}
      do: |
        if S < strike:
            pay(leverage * (S - strike), "losses")
        elif gained + S - strike < target:
            pay(S - strike, "gains")
            gained += S - strike
        else:
            pay(target - gained, "gains")
            stop()
