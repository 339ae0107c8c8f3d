# Contracts on which the error estimate is easily fooled. `most` bounds the error that is reported.
- id: a dividend that may exceed the price, a day before expiry
  source: QuantLib's one-day American, integrated over the price
  spec:
    process: {type: black-scholes, sigma: 0.7953928869448071}
    market:
      spot: 100.0
      rate: 0.019277758769283247
      dividend_yield: 0.0
      dividends:
      - {time: 0.6445956535167905, amount: 14.415575348360802}
    contract: {type: american, expiry: 0.6473353795441877, payoff: put, strike: 79.52602113870209}
    solver: {tolerance: 0.001}
  value: [20.72458591, 1.0e-08]
  most: 0.0025
- id: a call under fat upward jumps
  source: Lewis's integral of the regimes' matrix exponential
  spec:
    process:
      type: regime-switching
      regimes:
      - {type: merton, sigma: 0.08084303108103616, jump_rate: 0.08593491996652751, jump_mean: -0.30557797885136473,
        jump_std: 0.3817051000206239, rate: 0.05312342049136201}
      - {type: kou, sigma: 0.05769090813617731, jump_rate: 2.381013319962556, p_up: 0.5450311779215564, eta_up: 3.2177465651181776,
        eta_down: 26.779794822214768, rate: 0.04596725602296634}
      generator:
      - [-12.781495991367215, 12.781495991367215]
      - [0.3274333076713326, -0.3274333076713325]
      start: 2
    market: {spot: 100.0, dividend_yield: 0.04574148291989551}
    contract: {type: european, expiry: 0.7539708077112557, payoff: call, strike: 89.65039907792158}
    solver: {tolerance: 0.001}
  value: [23.27378989, 1.0e-08]
  most: 0.0025
- id: steps smear the drift of a knock-out at 0.3% volatility
  source: the closed form
  spec:
    process: {type: black-scholes, sigma: 0.0027844967369865356}
    market: {spot: 100.0, rate: 0.09182859989536162, dividend_yield: 0.045889789061325695}
    contract:
      type: european
      expiry: 0.10258366931651691
      payoff: call
      strike: 100.35201712310054
      barrier: {lower: 99.81252633825764, monitor: continuous, knock: out, rebate: 0.0}
    solver: {tolerance: 0.001}
  value: [0.1228997, 1.0e-08]
  most: 0.019
- id: steps smear a steep drift between narrow jumps
  source: finite differences
  spec:
    process: {type: merton, sigma: 0.09781924331298275, jump_rate: 1.7122640912514235, jump_mean: -0.6059109802254918,
      jump_std: 0.04869489715567953}
    market: {spot: 100.0, rate: 0.05605810358911158, dividend_yield: 0.110686879348207}
    contract:
      type: american
      expiry: 2.9041008167156255
      payoff:
        points:
        - [42.42086347953656, 19.649511650019512]
        - [74.43701046798304, 0.0]
        - [114.80728216631577, 9.70856741590012]
        - [142.91158729578171, 7.665676744900919]
        - [221.043079662438, 7.665676744900919]
    solver: {tolerance: 0.01}
  value: [18.83844, 0.001]
  most: 0.019
- id: exercise bends the value below the least of 64 dividends
  source: finite differences in the price, from 0
  spec:
    process: {type: black-scholes, sigma: 0.18191851266734924}
    market:
      spot: 100.0
      rate: 0.03276676085080426
      dividend_yield: 0.0
      dividends:
      - {time: 0.04582258855124793, amount: 0.6849188481861831}
      - {time: 0.13746776565374377, amount: 0.6849188481861831}
      - {time: 0.22911294275623964, amount: 0.6849188481861831}
      - {time: 0.3207581198587355, amount: 0.6849188481861831}
      - {time: 0.41240329696123135, amount: 0.6849188481861831}
      - {time: 0.5040484740637272, amount: 0.6849188481861831}
      - {time: 0.5956936511662231, amount: 0.6849188481861831}
      - {time: 0.687338828268719, amount: 0.6849188481861831}
      - {time: 0.7789840053712147, amount: 0.6849188481861831}
      - {time: 0.8706291824737106, amount: 0.6849188481861831}
      - {time: 0.9622743595762064, amount: 0.6849188481861831}
      - {time: 1.0539195366787024, amount: 0.6849188481861831}
      - {time: 1.1455647137811982, amount: 0.6849188481861831}
      - {time: 1.237209890883694, amount: 0.6849188481861831}
      - {time: 1.32885506798619, amount: 0.6849188481861831}
      - {time: 1.4205002450886857, amount: 0.6849188481861831}
      - {time: 1.5121454221911816, amount: 0.6849188481861831}
      - {time: 1.6037905992936774, amount: 0.6849188481861831}
      - {time: 1.6954357763961734, amount: 0.6849188481861831}
      - {time: 1.7870809534986691, amount: 0.6849188481861831}
      - {time: 1.878726130601165, amount: 0.6849188481861831}
      - {time: 1.9703713077036609, amount: 0.6849188481861831}
      - {time: 2.062016484806157, amount: 0.6849188481861831}
      - {time: 2.1536616619086524, amount: 0.6849188481861831}
      - {time: 2.2453068390111484, amount: 0.6849188481861831}
      - {time: 2.3369520161136443, amount: 0.6849188481861831}
      - {time: 2.4285971932161403, amount: 0.6849188481861831}
      - {time: 2.520242370318636, amount: 0.6849188481861831}
      - {time: 2.611887547421132, amount: 0.6849188481861831}
      - {time: 2.703532724523628, amount: 0.6849188481861831}
      - {time: 2.7951779016261233, amount: 0.6849188481861831}
      - {time: 2.8868230787286193, amount: 0.6849188481861831}
      - {time: 2.9784682558311153, amount: 0.6849188481861831}
      - {time: 3.0701134329336113, amount: 0.6849188481861831}
      - {time: 3.161758610036107, amount: 0.6849188481861831}
      - {time: 3.253403787138603, amount: 0.6849188481861831}
      - {time: 3.3450489642410988, amount: 0.6849188481861831}
      - {time: 3.4366941413435943, amount: 0.6849188481861831}
      - {time: 3.5283393184460903, amount: 0.6849188481861831}
      - {time: 3.6199844955485863, amount: 0.6849188481861831}
      - {time: 3.7116296726510822, amount: 0.6849188481861831}
      - {time: 3.8032748497535778, amount: 0.6849188481861831}
      - {time: 3.8949200268560737, amount: 0.6849188481861831}
      - {time: 3.9865652039585697, amount: 0.6849188481861831}
      - {time: 4.078210381061066, amount: 0.6849188481861831}
      - {time: 4.169855558163562, amount: 0.6849188481861831}
      - {time: 4.261500735266057, amount: 0.6849188481861831}
      - {time: 4.353145912368553, amount: 0.6849188481861831}
      - {time: 4.444791089471049, amount: 0.6849188481861831}
      - {time: 4.536436266573545, amount: 0.6849188481861831}
      - {time: 4.628081443676041, amount: 0.6849188481861831}
      - {time: 4.719726620778537, amount: 0.6849188481861831}
      - {time: 4.811371797881033, amount: 0.6849188481861831}
      - {time: 4.903016974983528, amount: 0.6849188481861831}
      - {time: 4.994662152086024, amount: 0.6849188481861831}
      - {time: 5.08630732918852, amount: 0.6849188481861831}
      - {time: 5.177952506291016, amount: 0.6849188481861831}
      - {time: 5.269597683393512, amount: 0.6849188481861831}
      - {time: 5.361242860496008, amount: 0.6849188481861831}
      - {time: 5.452888037598504, amount: 0.6849188481861831}
      - {time: 5.544533214700999, amount: 0.6849188481861831}
      - {time: 5.636178391803495, amount: 0.6849188481861831}
      - {time: 5.727823568905991, amount: 0.6849188481861831}
      - {time: 5.819468746008487, amount: 0.6849188481861831}
    contract: {type: american, expiry: 5.865291334559735, payoff: put, strike: 99.80263552702155}
    solver: {tolerance: 3.0e-05}
  value: [29.587471, 5.0e-06]
  most: 3.0e-05
- id: a one-touch under NIG, 0.09% from its strike
  source: the study's reference, by Wiener-Hopf factors
  spec:
    process: {type: nig, alpha: 4.809956423787314, beta: -1.7064250016153644, delta: 1.0392241362411874}
    market: {spot: 100.0, rate: 0.052199678977475364, dividend_yield: 0.0}
    contract: {type: american, expiry: 0.014613495703867902, payoff: digital-put, strike: 99.91254853293783}
    solver: {tolerance: 0.04}
  value: [0.7710203058191692, 0.0]
  most: 0.04
