# A barrier watched continuously, with curves and calendar dates

process:
  type: black-scholes
  sigma: {term: [[3M, 28%], [6M, 25%], [1Y, 23%]]}    # implied volatilities

market:
  date: 2027-01-15
  spot: 100
  rate: {zero: [[3M, 3.1%], [1Y, 3.6%], [2Y, 3.9%]]}  # or discount, or steps
  dividend_yield: 1.5%

contract:
  type: european
  payoff: call
  strike: 100
  expiry: 2028-01-21
  barrier: {lower: 85, monitor: continuous}
