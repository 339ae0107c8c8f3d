# Made-up files in the shapes that people bring. test_readings.py says what the keys mean.

# A percentage where a price or an amount is meant
- run: price strike-percent.yaml
  gives: {value: [8.0214, 0.001]}
- run: price gmwb-amount-percent.yaml
  gives: {value: [99644.44, 2]}
  refuses: amount
- run: batch base.yaml --book book-strike-percent.csv --jobs 1
  gives: {value: [9.28315, 0.001]}
- run: quotes chain-strike-percent.csv --spot 5000 --rate 4%
  gives: {strike: [[4500, 5000, 5500], 1.0e-06]}
- run: batch base.yaml --sweep spot=90%,110% --jobs 1
  refuses: spot

# Units of time
- run: calibrate days-fractional.csv --model black-scholes
  gives: {process.sigma: [0.2, 0.001]}
- run: quotes serial-with-time.csv
  gives: {implied_vol: [0.2, 0.002]}
- run: batch base.yaml --book book-tenor-days.csv --jobs 1
  refuses: years
  warns: years
- run: price curve-days.yaml
  warns: years
- run: price every-30.yaml
  refuses: exercise
  warns: exercise
- run: price last-fixing-lost.yaml
  warns: fixing

# Figures that cannot be meant
- run: quotes strikes-x1000.csv
  gives: {forward: [101.5, 1]}
  refuses: strike
- run: price discount-holds-rates.yaml
  refuses: discount
  warns: discount
- run: estimate returns-in-percent.csv --model black-scholes
  gives: {process.sigma: [0.0392, 0.001]}
  refuses: percent
  warns: percent
- run: estimate weekly-then-daily.csv --model black-scholes
  gives: {process.sigma: [0.16, 0.03]}
  refuses: week|spac
  warns: week|spac
- run: estimate six-day-week.csv --model black-scholes
  gives: {process.sigma: [0.09279, 0.0003]}
- run: quotes stale-last-prices.csv --date 2027-01-04 --spot 100
  refuses: rate|discount factor
  warns: \brate\b|discount factor
- run: quotes below-intrinsic.csv --spot 100 --rate 0.01
  refuses: intrinsic|40\.3

# Several underlyings, days or roots in one file
- run: calibrate two-symbols.csv --model black-scholes
  refuses: AAA.*BBB
- run: calibrate two-symbols.csv --model black-scholes --where symbol=AAA
  gives: {process.sigma: [0.2, 0.001]}
- run: estimate history-two-tickers.csv --model black-scholes
  refuses: AAA
- run: quotes two-days.csv --date 2027-01-04
  gives: {implied_vol: [0.2, 0.002]}
- run: quotes adjusted-root.csv
  gives: {forward: [102.5, 2], implied_vol: [0.25, 0.004]}

# Dates and thousands
- run: estimate two-digit-years.csv --model black-scholes
  gives: {process.sigma: [0.1389, 0.001]}
- run: price year-first.yaml
  gives: {value: [6.8776, 0.001]}
  refuses: date
  warns: date|year
- run: price thousands-in-list.yaml
  gives: {value: [597.34, 0.02]}
  refuses: past_fixings
  warns: past_fixings
- run: estimate nav-date-newest-first.csv --model black-scholes
  gives: {process.drift: [0.21975, 0.002]}
- run: batch base.yaml --book expiry-with-time.csv --jobs 1
  gives: {value: [4.1485, 0.02]}
- run: estimate year-dot-month.csv --model black-scholes --column P=price
  gives: {process.sigma: [0.15427, 0.001]}
- run: estimate year-and-month.csv --model black-scholes
  gives: {process.sigma: [0.15427, 0.001]}
- run: estimate same-close-twice.csv --model black-scholes
  gives: {process.sigma: [0.8508, 0.002]}
- run: estimate hourly-unnamed-time.csv --model black-scholes
  gives: {observations: [29, 0]}
  refuses: intraday|hour|a day

# Chains in other layouts
- run: quotes one-pair.csv --spot 100
  gives: {implied_vol: [0.2, 0.01]}
  refuses: --rate
- run: quotes two-row-header.csv
  gives: {implied_vol: [0.2, 0.01]}
- run: quotes side-and-type.csv
  gives: {implied_vol: [0.2, 0.01]}
- run: quotes calls-left-puts-right.csv --date 2027-01-01 --expiry 2027-04-02
  gives: {implied_vol: [0.2, 0.002]}
- run: quotes priced-in-coins.csv
  gives: {implied_vol: [0.6, 0.005]}
- run: quotes calls-without-type.csv --spot 100 --rate 0
  refuses: --type
- run: quotes calls-without-type.csv --spot 100 --rate 0 --type call --column Expiry=expiry:days
  gives: {implied_vol: [0.2, 0.002]}
- run: quotes month-first-with-symbols.csv
  gives: {implied_vol: [0.4, 0.002]}
- run: quotes calls-on-a-payer.csv --rate 1% --yield 3%
  gives: {implied_vol: [0.2, 0.002]}

# Books
- run: batch base.yaml --book buy-sell.csv --jobs 1 --quantity Qty
  gives: {position_value: [[104.506, -104.506], 0.01]}
- run: batch base.yaml --book call-put-forward.csv --jobs 1
  refuses: Product|Forward
- run: batch base.yaml --book merged-cells.xlsx --jobs 1
  gives: {value: [[26.12646, 21.17601], 0.001]}
  refuses: merged
- run: batch base.yaml --book hidden-row.xlsx --jobs 1 --quantity Qty
  refuses: hidden
  warns: hidden
- run: batch base.yaml --book xlsx-literal-percent.xlsx --jobs 1
  gives: {market.rate: [0.0075, 1.0e-09]}
  refuses: rate
  warns: rate
- run: batch base.yaml --book formulas-never-calculated.xlsx --jobs 1 --quantity Qty
  refuses: formula
- run: batch base.yaml --book epoch-1904.xlsx --jobs 1
  gives: {value: [7.01803, 0.001]}
- run: batch base.yaml --book later-sheet.xlsx --jobs 1
  gives: {error: [0, 1]}
  refuses: --sheet

# Life tables
- run: price gmwb.yaml --set contract.mortality.table=life-percent-header.csv --set contract.mortality.age=50
  gives: {value: [99.50475, 0.001]}
- run: price gmwb.yaml --set contract.mortality.table=life-survival.csv
  gives: {value: [99.11635, 0.001]}
- run: price gmwb.yaml --set contract.mortality.table=life-per-mille.csv
  gives: {value: [99.11635, 0.001]}
- run: price short-gmwb.yaml --set contract.mortality.table=life-two-years.csv
  refuses: 2020.*2021
- run: price short-gmwb.yaml --set contract.mortality.table=life-two-years.csv --set contract.mortality.where.Year=2021
  gives: {value: [98.21295, 0.001]}
- run: price short-gmwb.yaml --set contract.mortality.table=life-by-spaces.txt
  gives: {value: [98.21295, 0.001]}

# Fits laid over a spec, and files that must survive
- run: price with-dividends.yaml --with fit.yaml
  refuses: dividend
  warns: dividend
- run: price with-guarantee.yaml --with fit.yaml --set grid.nodes=256
  gives: {value: [100, 10]}
- run: price base.yaml --with fit.yaml --with other-fit.yaml
  refuses: --with|process
- run: price gmwb.yaml -o life.csv
  refuses: .
  keeps: life.csv
- run: price base.yaml --with fit.yaml -o fit.yaml
  refuses: .
  keeps: fit.yaml
