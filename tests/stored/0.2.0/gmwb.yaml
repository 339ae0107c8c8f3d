# The fair fee of a ten-year withdrawal guarantee
# Try `monofft plot`, `monofft simulate` and `monofft price --policy p.csv`.

process:
  type: black-scholes
  sigma: 0.2

market:
  rate: 0.05

contract:
  type: gmwb
  premium: 100               # the account and the guarantee both start here
  expiry: 10
  withdrawals: {every: 3M}   # 40 dates, so 2.5 is free of penalty on each; `amount` changes that
  penalty: 10%               # on the rest of a withdrawal; or a list by date, or {steps: ...}
  behaviour: optimal         # or fixed: always take the amount
  fee: fair                  # or a yearly rate, such as 1.25%, to get the value at that fee

solver:
  tolerance: 0.005           # in the value; here about 0.15 basis points of fee
