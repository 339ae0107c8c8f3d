# Each race is a spec, and a peer that prices the same spec. The peer's settings are the cheapest
# found that meet the tolerance, chosen knowing the answer.
options:
  - name: Bermudan put, cash dividends, Merton
    process: {type: merton, sigma: 0.15, jump_rate: 0.1, jump_mean: -1.08, jump_std: 0.4}
    market: {spot: 100, rate: 0.05, dividends: [{start: 0, every: 1, amount: 1}]}
    contract: {type: bermudan, payoff: put, strike: 100, expiry: 10, exercise: {count: 10}}
    tolerance: 1.0e-4
    peer: {use: quantlib.jump_differences, times: 400, prices: 800}
  - name: American put, Merton
    process: {type: merton, sigma: 0.15, jump_rate: 0.1, jump_mean: -0.9, jump_std: 0.45}
    market: &plain-market {spot: 100, rate: 0.05}
    contract: {type: american, payoff: put, strike: 100, expiry: 0.25}
    tolerance: 1.0e-4
    peer: {use: foureng.cosine_american, dates: 3, size: 512}
  - name: Daily barrier call, NIG
    process: {type: nig, alpha: 15, beta: -5, delta: 0.5}
    market: &paying {spot: 100, rate: 0.05, dividend_yield: 0.02}
    contract: {type: european, payoff: call, strike: 100, expiry: 1, barrier: {lower: 80, monitor: {count: 252}}}
    tolerance: 1.0e-5
    peer: {use: foureng.hilbert_barrier, size: 12288, reach: 12}
  - name: Bermudan put, Black-Scholes
    process: &plain {type: black-scholes, sigma: 0.2}
    market: {spot: 100, rate: 0.1}
    contract: {type: bermudan, payoff: put, strike: 110, expiry: 1, exercise: {count: 10}}
    tolerance: 1.0e-6
    peer: {use: foureng.projected_bermudan, size: 256, reach: 1.0}
  - name: Nine-hour call, Kou
    process: {type: kou, sigma: 0.15, jump_rate: 0.1, p_up: 0.3445, eta_up: 3.0465, eta_down: 3.0775}
    market: *plain-market
    contract: {type: european, payoff: call, strike: 100, expiry: 0.001}
    tolerance: 1.0e-6
    peer: {use: foureng.contour}
  - &american
    name: American put, Black-Scholes
    process: *plain
    market: *plain-market
    contract: {type: american, payoff: put, strike: 100, expiry: 1}
    tolerance: 1.0e-4
    peer: {use: quantlib.differences, times: 9600, prices: 800}
  - {<<: *american, name: The same, peer: {use: quantlib.boundary_equation}, most: null}

chains:
  - &chain
    name: 1,000 European puts, Kou
    process: {type: kou, sigma: 0.16, jump_rate: 1.0, p_up: 0.4, eta_up: 10.0, eta_down: 5.0}
    market: *paying
    contract: {type: european, payoff: put}
    chain: {strikes: [70, 130, 100], days: [7, 14, 30, 61, 91, 182, 273, 365, 547, 730]}
    tolerance: 1.0e-4
    peer: {use: foureng.cosine_chain, size: 192, reach: 10.0}
  - <<: *chain
    name: 1,000 European puts, Heston
    process: {type: heston, v0: 0.04, kappa: 2, theta: 0.04, vol_of_vol: 0.3, rho: -0.7}
    peer: {use: foureng.cosine_chain, size: 48, reach: 6.0}
  - <<: *chain
    name: 1,000 American puts, Black-Scholes
    process: {type: black-scholes, sigma: 0.25}
    contract: {type: american, payoff: put}
    peer: {use: quantlib.boundary_equations, scheme: [7, 4, 7, 27]}

heston:
  - name: American put, Heston
    process: {type: heston, v0: 0.0625, kappa: 5, theta: 0.16, vol_of_vol: 0.9, rho: 0.1}
    market: {spot: 10, rate: 0.1}
    contract: {type: american, payoff: put, strike: 10, expiry: 0.25}
    tolerance: 1.0e-4
    peer: {use: foureng.variance_states, states: 10, size: 96}
  - name: Bermudan put, Heston
    process: {type: heston, v0: 0.0348, kappa: 1.15, theta: 0.0348, vol_of_vol: 0.39, rho: -0.64}
    market: {spot: 100, rate: 0.04}
    contract: {type: bermudan, payoff: put, strike: 100, expiry: 0.25, exercise: {count: 20}}
    tolerance: 1.0e-4
    peer: {use: foureng.variance_states, states: 18, size: 128}
  - name: American put, Bates
    process: {type: bates, v0: 0.04, kappa: 2, theta: 0.04, vol_of_vol: 0.25, rho: -0.5,
              jump_rate: 0.2, jump_mean: -0.5, jump_std: 0.4}
    market: {spot: 100, rate: 0.03}
    contract: {type: american, payoff: put, strike: 100, expiry: 0.5}
    tolerance: 1.0e-3
    peer: {use: foureng.variance_states, states: 8, size: 160}

paths:
  - &asian
    name: Asian call, 50 fixings, Black-Scholes
    process: {type: black-scholes, sigma: 0.17801}
    market: {spot: 100, rate: 0.0367}
    contract: {type: asian, payoff: call, strike: 100, expiry: 1, fixings: &from-today {start: 0, every: 0.02}}
    tolerance: 1.0e-5
    peer: {use: foureng.cosine_asian, size: 32}
  - <<: *asian
    name: The same, NIG
    process: {type: nig, alpha: 6.1882, beta: -3.8941, delta: 0.1622}
    peer: {use: foureng.cosine_asian, size: 256}
  - name: Lookback call, 50 fixings
    process: &wide {type: black-scholes, sigma: 0.3}
    market: *paying
    contract: {type: lookback, payoff: call, strike: floating, expiry: 1, fixings: *from-today}
    tolerance: 1.0e-5
    peer: {use: foureng.hilbert_lookback, size: 256, reach: 3}
  - name: Swing put, 5 rights of 12
    process: *wide
    market: *paying
    contract: {type: swing, payoff: put, strike: 100, expiry: 1, exercise: {count: 12}, rights: 5}
    tolerance: 1.0e-4
    peer: {use: foureng.projected_swing, size: 16384, reach: 2.4}

# To the example's quotes. The figure compared is the fit's rmse.
fits:
  - {name: Heston fitted to 78 quotes, fit: heston, peer: {use: quantlib.heston_fit}, most: 2}
  - {name: Kou fitted to the same, fit: kou, peer: {use: foureng.kou_fit}, most: 2}
