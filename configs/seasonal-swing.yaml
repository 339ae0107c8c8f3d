# A swing on a price that reverts to a seasonal forward curve.
process: {type: black-scholes, sigma: 60%, reversion: 3}
market:
  spot: 20
  rate: 3%
  forward: [[3M, 17.5], [6M, 19], [9M, 25], [1Y, 22]]
contract:
  type: swing
  payoff: call
  strike: 21
  expiry: 1Y
  exercise: {count: 24}
  rights: 6
