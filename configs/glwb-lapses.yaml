# A lifelong withdrawal benefit whose holders lapse when it is worth little.
process: {type: black-scholes, sigma: 15%}
market: {spot: 1, rate: 4%, dividend_yield: 1%}  # S is the account over the base; the yield is the fee
contract:
  type: custom
  expiry: 45Y
  constants: {premium: 100, withdrawal: 5%, lapse: 6%, charge: 2%}
  events:
    - dates: [0]
      do: scale(premium)
    - dates: {every: 1Y}
      do: |
        q = min(0.01 * exp(0.105 * i), 1)
        pay(q * S, "deaths")
        scale(1 - q)
        leave = lapse * min(S, 1)
        pay(leave * (1 - charge) * S, "lapses")
        scale(1 - leave)
        pay(withdrawal, "withdrawals")
        S = max(S - withdrawal, 0)
        if S > 1:  # the ratchet
            scale(S)
            S = 1
