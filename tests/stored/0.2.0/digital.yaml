# A one-month digital call under variance gamma

process: {type: variance-gamma, sigma: 0.12, nu: 0.2, theta: -0.14}

market: {spot: 100, rate: 5%}

contract:
  type: european
  payoff: digital-call # or digital-put; asset-call and asset-put pay the price itself
  strike: 102
  cash: 10             # paid if the price ends above the strike
  expiry: 1M
