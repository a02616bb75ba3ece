# BM&FBovespa: tiers by the volume of 21 sessions, with a fixed registration fee.
# No table of these years was found, so the tiers are later ones, and all is an estimate.
#
# ADVFN: br.advfn.com/investimentos/futuros/registro and /permanencia (fixed registration; no
#   registration for minis or for DI1 under 63 days; no permanência for minis or options).
bmfbovespa-2009:
  start: 2009-01-01
  end: 2015-05-31
  futures:
    DI1:
      adv_window: 21_sessions
      adv_by_term: true
      trade:
        emolumentos: &term_2009
          rate: {1: 0.0006732, 101: 0.0006396, 1261: 0.0005722, 2801: 0.0005386, 7301: 0.0005049, 47901: 0.0004376}
          unit: percent_a_year
          round_steps: true
          day_trade_cut: 65
          source: B3's later table
          estimated: true
        registro:
          <<: *term_2009
          rate: {1: 0.0005482, 101: 0.0005209, 1261: 0.0004660, 2801: 0.0004386, 7301: 0.0004112, 47901: 0.0003563}
          free_under_days: 63
        registro_fixo: {rate: 0.1166181, free_under_days: 63, source: ADVFN}
      expiry:
        liquidacao: {rate: 0.01166, source: B3's later table, estimated: true}
      permanence: &open_2009 {rate: 0.00816, reducer: 0.73, source: DI1's later rate, estimated: true}
    DOL: &dollar_2009
      family: dollar
      adv_window: 21_sessions
      trade:
        emolumentos: &dollar_fee_2009
          rate: {1: 0.37, 251: 0.33, 1001: 0.31, 2501: 0.29, 6001: 0.27, 10001: 0.26, 15001: 0.25, 25001: 0.23, 45001: 0.22, 80001: 0.20}
          unit: dollars
          round_steps: true
          day_trade_cut: 50
          source: B3's table of 2019
          estimated: true
        registro:
          <<: *dollar_fee_2009
          rate: {1: 0.68, 251: 0.62, 1001: 0.58, 2501: 0.54, 6001: 0.51, 10001: 0.48, 15001: 0.45, 25001: 0.43, 45001: 0.40, 80001: 0.38}
        registro_fixo: &fixed_2009 {rate: 0.1166181, source: ADVFN}
      expiry:
        liquidacao: {rate: 0.60, unit: dollars, source: B3's later table, estimated: true}
      permanence: *open_2009
    WDO:
      family: dollar
      adv_window: 21_sessions
      adv_weight: 0.2
      trade:
        emolumentos: {<<: *dollar_fee_2009, factor: 0.22}
      expiry:
        liquidacao: {rate: 0.12, unit: dollars, source: B3's later table, estimated: true}
    DDI: {<<: *dollar_2009, family: coupon}  # no table found: as DOL, which has the same size
    IND:
      family: index
      adv_window: 21_sessions
      trade:
        tarifa: &index_fee_2009
          rate: {1: 1.97, 51: 1.82, 151: 1.72, 501: 1.57, 1501: 1.42, 3501: 1.27, 7501: 1.17, 15001: 1.07}
          round_steps: true
          split: {emolumentos: 35, registro: 65}
          day_trade_cut: 50
          source: B3's later table
          estimated: true
        registro_fixo: *fixed_2009
      expiry:
        liquidacao: {rate: 1.52, source: B3's later table, estimated: true}
      permanence: *open_2009
    WIN:
      family: index
      adv_window: 21_sessions
      adv_weight: 0.2
      trade:
        emolumentos: {<<: *index_fee_2009, factor: 0.07, split: null}  # 35% of a fifth
      expiry:
        liquidacao: {rate: 0.30, source: B3's later table, estimated: true}
  options:
    IDI:
      adv_window: 21_sessions
      adv_by_term: true
      trade: &idi_2009
        emolumentos: {<<: *term_2009, rate: {1: 0.0002373, 13101: 0.0000617}, day_trade_cut: 70}
        registro: {<<: *term_2009, rate: {1: 0.0001933, 13101: 0.0000502}, day_trade_cut: 70}
      expiry: *idi_2009
    DOL:
      trade: &dollar_options_2009
        tarifa: &option_fee_2009
          {rate: 0.34, unit: dollars, round_steps: true, split: {emolumentos: 35, registro: 65},
           day_trade_cut: 50, source: none found, estimated: true}
      expiry: *dollar_options_2009
    WDO:
      trade: &mini_options_2009
        tarifa: {<<: *option_fee_2009, factor: 0.25}
      expiry: *mini_options_2009
    IBOV:
      trade:
        negociacao: &ibov_2009
          {rate: 0.023, day_trade_rate: 0.012, unit: percent_of_value,
           source: B3's later table, estimated: true}
        liquidacao: {<<: *ibov_2009, rate: 0.0275, day_trade_rate: 0.018}
        registro: {<<: *ibov_2009, rate: 0.0335, day_trade_rate: 0.015}
      expiry:
        negociacao: {<<: *ibov_2009, rate: 0.005}
        liquidacao: {<<: *ibov_2009, rate: 0.025}
