# A butterfly, drawn as points, under CGMY

process: {type: cgmy, c: 0.5, g: 8, m: 12, y: 0.8}

market: {spot: 100, rate: 5%}

contract:
  type: european
  payoff:              # [price, payout], joined by straight lines that continue past both ends
    points: [[0, 0], [90, 0], [100, 10], [110, 0], [200, 0]]
  expiry: 6M
