process: {type: black-scholes, sigma: 0.2}
market: {spot: 100, rate: 0.05}
contract: {type: european, payoff: put, strike: 100, expiry: 1}
