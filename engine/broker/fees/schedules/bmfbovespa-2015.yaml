# From June 2015 the minis pay variable registration and permanência too (Exame, 2015-04-06).
# The dollar's table is dated 2019-03-18; DI1's is of the same model, and has no date.
# The end of the period is an estimate.
#
# B3: b3.com.br/en_us/products-and-services/fee-schedules/listed-equities-and-derivatives/, the
#   earlier versions of "DI Rates Fees" and "U.S. Dollar Fees".
bmfbovespa-2015:
  start: 2015-06-01
  end: 2020-12-31
  known_from: 2019-03-18
  futures:
    DI1:
      adv_window: 21_sessions
      adv_by_term: true
      trade:
        emolumentos: &term_2015
          rate: {1: 0.0006732, 101: 0.0006396, 1261: 0.0005722, 2801: 0.0005386, 7301: 0.0005049, 47901: 0.0004376}
          unit: percent_a_year
          round_steps: true
          day_trade_cut: 65
          source: B3, DI Rates Fees
        registro:
          <<: *term_2015
          rate: {1: 0.0005482, 101: 0.0005209, 1261: 0.0004660, 2801: 0.0004386, 7301: 0.0004112, 47901: 0.0003563}
      expiry:
        liquidacao: {rate: 0.01166, source: "B3, DI Rates Fees"}
      permanence: {rate: 0.00816, reducer: 0.73, source: "B3, DI Rates Fees"}
    DOL: &dollar_2015
      family: dollar
      adv_window: 21_sessions
      trade:
        emolumentos: &dollar_fee_2015
          rate: {1: 0.37, 251: 0.33, 1001: 0.31, 2501: 0.29, 6001: 0.27, 10001: 0.26, 15001: 0.25, 25001: 0.23, 45001: 0.22, 80001: 0.20}
          unit: dollars
          round_steps: true
          day_trade_cut: 50
          day_trade_estimated: true
          source: B3, U.S. Dollar Fees
        registro: &dollar_registration_2015
          <<: *dollar_fee_2015
          rate: {1: 0.68, 251: 0.62, 1001: 0.58, 2501: 0.54, 6001: 0.51, 10001: 0.48, 15001: 0.45, 25001: 0.43, 45001: 0.40, 80001: 0.38}
        registro_fixo: {rate: 0.0319502, unit: dollars, source: "B3, U.S. Dollar Fees"}
      expiry:
        liquidacao: {rate: 0.60, unit: dollars, source: B3's later table, estimated: true}
      permanence: &open_2015 {rate: 0.00816, reducer: 0.73, source: DI1's rate, estimated: true}
    WDO:
      family: dollar
      adv_window: 21_sessions
      adv_weight: 0.2
      trade:
        emolumentos: {<<: *dollar_fee_2015, factor: 0.22}
        registro: {<<: *dollar_registration_2015, factor: 0.22}
      expiry:
        liquidacao: {rate: 0.12, unit: dollars, source: B3's later table, estimated: true}
      permanence: &mini_open_2015 {rate: 0.001632, reducer: 0.73, source: a fifth of DI1's, estimated: true}
    DDI:  # no table found: as DOL, which has the same size
      <<: *dollar_2015
      family: coupon
      trade:
        emolumentos: {<<: *dollar_fee_2015, source: none found, estimated: true}
        registro: {<<: *dollar_registration_2015, source: none found, estimated: true}
    IND:
      family: index
      adv_window: 21_sessions
      trade:
        tarifa: &index_fee_2015
          rate: {1: 1.97, 51: 1.82, 151: 1.72, 501: 1.57, 1501: 1.42, 3501: 1.27, 7501: 1.17, 15001: 1.07}
          round_steps: true
          split: {emolumentos: 35, registro: 65}
          day_trade_cut: 50
          source: B3's later table
          estimated: true
        registro_fixo: {rate: 0.1166181, source: the earlier rate, estimated: true}
      expiry:
        liquidacao: {rate: 1.52, source: B3's later table, estimated: true}
      permanence: *open_2015
    WIN:
      family: index
      adv_window: 21_sessions
      adv_weight: 0.2
      trade:
        tarifa: {<<: *index_fee_2015, factor: 0.2}
      expiry:
        liquidacao: {rate: 0.30, source: B3's later table, estimated: true}
      permanence: *mini_open_2015
  options:
    IDI:
      adv_window: 21_sessions
      adv_by_term: true
      trade: &idi_2015
        emolumentos: &idi_fee_2015
          {rate: {1: 0.0002373, 13101: 0.0000617}, unit: percent_a_year, round_steps: true,
           day_trade_cut: 70, source: B3's later table, estimated: true}
        registro: {<<: *idi_fee_2015, rate: {1: 0.0001933, 13101: 0.0000502}}
      expiry: *idi_2015
    DOL:
      trade: &dollar_options_2015
        tarifa: &option_fee_2015
          {rate: 0.34, unit: dollars, round_steps: true, split: {emolumentos: 35, registro: 65},
           day_trade_cut: 50, source: none found, estimated: true}
      expiry: *dollar_options_2015
    WDO:
      trade: &mini_options_2015
        tarifa: {<<: *option_fee_2015, factor: 0.25}
      expiry: *mini_options_2015
    IBOV:
      trade:
        negociacao: &ibov_2015
          {rate: 0.023, day_trade_rate: 0.012, unit: percent_of_value,
           source: B3's later table, estimated: true}
        liquidacao: {<<: *ibov_2015, rate: 0.0275, day_trade_rate: 0.018}
        registro: {<<: *ibov_2015, rate: 0.0335, day_trade_rate: 0.015}
      expiry:
        negociacao: {<<: *ibov_2015, rate: 0.005}
        liquidacao: {<<: *ibov_2015, rate: 0.025}
