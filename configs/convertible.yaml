# A convertible bond that the issuer may call from its second year.
process: {type: black-scholes, sigma: 25%}
market: {spot: 100, rate: 3%}
contract:
  type: custom
  expiry: 5Y
  constants: {face: 100, coupon: 1, shares: 0.8, call_price: 110}
  events:
    - dates: {every: 6M}
      do: pay(coupon, "coupons")
    - dates: {every: 3M, start: 2Y, stop: 57M}
      do: |
        called = choose_min([0, 1])
        if called:
            pay(max(call_price, shares * S), "called")
            stop()
    - dates: {every: 3M, stop: 57M}
      do: |
        convert = choose_max([0, 1])
        if convert:
            pay(shares * S, "converted")
            stop()
    - dates: [5Y]
      do: pay(max(face, shares * S), "redeemed")
