# Impulse control: keep a rate near 1, at a fixed and a proportional cost.
process: {type: black-scholes, sigma: 30%, drift: 4.5%}
market: {spot: 1, rate: 5%}
contract:
  type: custom
  expiry: 1Y
  constants: {fixed: 0.01, proportional: 0.02}
  events:
    - dates: {every: 1M, start: 0}
      do: |
        act = choose_min([0, 1])
        if act:
            target = choose_min(-1, 1)
            pay(fixed + proportional * abs(target - log(S)), "moves")
            S = exp(target)
        pay(log(S) ** 2 / 12, "straying")
