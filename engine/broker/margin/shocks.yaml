# Stress scenarios for `margin: exchange`. They are Pregão's estimate: no table of the exchange's
# own shocks was found. Every figure is in percent.
#
# `rate` is the only shock drawn from prices, and only from years before its period: the 99th
# percentile of the two-day change of the three-month rate, over that rate.
# `spot` is set within the margins that the exchange and brokers have published, 10 to 15%.
# All else is a round figure, chosen by judgement and the same in every period.
margin-1995: &first
  start: 1995-01-01
  end: 1995-12-31
  netted: false
  rate: 25             # of the maturity's own rate. By judgement: there is no earlier data
  least_rate: 1        # points a year
  slope: 50            # of the rate shock, with opposite signs at the curve's two ends
  short_coupon: 4      # points a year, for a maturity of today...
  long_coupon: 2       # ...falling in a line to this from one year on
  dollar: {spot: 11, volatility_up: 50, volatility_down: 30, unknown_volatility: 20}
  ibovespa: {spot: 12, volatility_up: 50, volatility_down: 30, unknown_volatility: 30}
  idi: {volatility_up: 50, volatility_down: 30, unknown_volatility: 1}
  short_option_floor: 0.5  # of the underlying, as in the exchange's bulletin of 1997-08-07
  spread_floor: 10     # of the outright margin of the smaller side
  other_roots: 15      # of the notional, for a declared root without a margin of its own

margin-1996:
  <<: *first
  start: 1996-01-01
  end: 1999-12-31
  rate: 10             # from 1995

margin-2000: &apart
  <<: *first
  start: 2000-01-01
  end: 2014-08-17
  rate: 21             # from 1995-1999

margin-2014:           # the CORE system nets futures and options
  <<: *apart
  start: 2014-08-18
  end: 2099-12-31
  netted: true
