# BM&F: a broker's commission (taxa operacional básica, "tob"), and the exchange's share of it.
# Brokers returned most of the commission to large clients: that is the scenario's `rebate`.
# The exchange redid its pricing by circulars of August and October 2008; the end is an estimate.
#
# Martinez (2002), annex 2: the exchange's specification of the IDI option.
# Chimisso (2004): the costs of a dollar option.
bmf-1995:
  start: 1995-01-01
  end: 2008-12-31
  known_from: 1997-01-01
  known_until: 2002-12-31
  futures:
    DI1:
      trade:
        tob: &tob
          {rate: 3, day_trade_rate: 1.5, unit: percent_of_interest, discounts: {member: 25},
           source: none found, estimated: true}
        emolumentos: &share
          {rate: 1, unit: percent_of_tob, discounts: {member: 25, institutional: 25},
           source: none found, estimated: true}
    DDI:
      trade:
        tob: {<<: *tob, rate: 4, day_trade_rate: 2}
        emolumentos: *share
    DOL: &dollar_1995
      trade:
        tob: {<<: *tob, rate: 0.12, day_trade_rate: 0.06, unit: percent_of_notional}
        emolumentos: {<<: *share, rate: 1.2}
    WDO: *dollar_1995
    IND: &index_1995
      trade:
        tob: {<<: *tob, rate: 0.25, day_trade_rate: 0.15, unit: percent_of_notional}
        emolumentos: *share
    WIN: *index_1995
  options:
    IDI:
      trade:
        tob:
          {rate: 2.25, day_trade_rate: 1.10, unit: percent_of_interest, discounts: {member: 25},
           source: Martinez (2002)}
        emolumentos: &idi_share
          {rate: 0.9, unit: percent_of_tob, capped_at_maturity: 2,
           discounts: {member: 25, institutional: 25}, source: Martinez (2002)}
      expiry:
        tob:
          {rate: 1.10, matched_rate: 0.55, unit: percent_of_value, discounts: {member: 25},
           source: Martinez (2002)}
        emolumentos: *idi_share
    DOL: &dollar_options_1995  # the discounts are assumed to be the IDI option's
      trade:
        tob:
          {rate: 0.4, day_trade_rate: 0.2, day_trade_estimated: true, unit: percent_of_value,
           discounts: {member: 25}, source: Chimisso (2004)}
        emolumentos: &dollar_share
          {<<: *share, rate: 6.32, source: Chimisso (2004), estimated: false}
      expiry:
        tob: {<<: *tob, rate: 0.2, day_trade_rate: null, unit: percent_of_value}
        emolumentos: *dollar_share
    WDO: *dollar_options_1995
    IBOV:  # these traded at the Bovespa
      trade:
        negociacao: &ibov_1995
          {rate: 0.023, day_trade_rate: 0.012, unit: percent_of_value,
           source: B3's later table, estimated: true}
        liquidacao: {<<: *ibov_1995, rate: 0.0275, day_trade_rate: 0.018}
        registro: {<<: *ibov_1995, rate: 0.0335, day_trade_rate: 0.015}
      expiry:
        negociacao: {<<: *ibov_1995, rate: 0.005}
        liquidacao: {<<: *ibov_1995, rate: 0.025}
