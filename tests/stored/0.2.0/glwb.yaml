# The fair fee of a lifelong withdrawal guarantee

process: {type: black-scholes, sigma: 15%}

market: {rate: 4%}

contract:
  type: glwb
  premium: 100
  withdrawal_rate: 5%        # of the guarantee, each year, for life
  fee: fair
  behaviour: optimal         # or fixed: always withdraw
  ratchet: {every: 3}        # the guarantee rises to the account
  bonus: 6%                  # its growth in a year without a withdrawal
  surrender: true
  penalty: [5%, 4%, 3%, 2%, 1%, 0]
  management_fee: 0.5%
  # Made up, by Gompertz's law from age 65. Use your own: {table: FILE, age: 65}.
  mortality: [
    0.0109, 0.0121, 0.0134, 0.0149, 0.0166, 0.0184, 0.0204, 0.0226, 0.0251, 0.0279,
    0.0309, 0.0343, 0.038, 0.0421, 0.0467, 0.0517, 0.0573, 0.0635, 0.0703, 0.0778,
    0.086, 0.0951, 0.1051, 0.116, 0.128, 0.1412, 0.1556, 0.1713, 0.1884, 0.207,
    0.2271, 0.2489, 0.2724, 0.2977, 0.3247, 0.3535, 0.384, 0.4163, 0.4501, 0.4855,
    0.5221, 0.5597, 0.598, 0.6367, 0.6753, 1]
