# A gas store that takes in or gives out one unit a fortnight.
process: {type: black-scholes, sigma: 60%, reversion: 3}
market:
  spot: 20
  rate: 3%
  forward: [[3M, 17.5], [6M, 19], [9M, 25], [1Y, 22]]
contract:
  type: custom
  expiry: 1Y
  constants: {capacity: 8, cost: 0.2}
  states: {level: 0}
  events:
    - dates: {count: 26}
      do: |
        inject = choose_max([0, min(1, capacity - level), -min(1, level)])
        pay(-inject * S - cost * abs(inject))
        level += inject
