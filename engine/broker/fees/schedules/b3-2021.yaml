# B3's latest tables. They have no date, so the start is an estimate; a page dated 2022-05-02
# shows the single fee (tarifa única) in use. The rounding and the split of the single fee fit
# two brokerage notes of 2026.
#
# B3: b3.com.br/en_us/products-and-services/fee-schedules/, "Calculation rules for listed
#   derivatives" and, under listed-equities-and-derivatives/, the pages that each rate names.
b3-2021:
  start: 2021-01-01
  known_from: 2022-05-02
  futures:
    DI1:
      adv_window: 21_sessions
      adv_by_term: true
      trade:
        emolumentos: &term
          rate: {1: 0.0006059, 5001: 0.0005049, 20001: 0.0004712, 35001: 0.0004376, 55001: 0.0003703,
                 100001: 0.0003366, 170001: 0.0003029, 260001: 0.0002693, 520001: 0.0002020, 1000001: 0.0001346}
          unit: percent_a_year
          round_steps: true
          longest_term: 290
          minimum_at_longest_term: 0.50
          day_trade_cut_by_months:
            {1: 90, 4: 85, 13: 80, 19: 75, 25: 70, 31: 65, 37: 60, 43: 55, 49: 50, 61: 45, 73: 40, 97: 35}
          source: B3, DI Rates Fees
        registro:
          <<: *term
          rate: {1: 0.0004934, 5001: 0.0004112, 20001: 0.0003837, 35001: 0.0003563, 55001: 0.0003015,
                 100001: 0.0002741, 170001: 0.0002467, 260001: 0.0002193, 520001: 0.0001645, 1000001: 0.0001096}
          minimum_at_longest_term: 0.41
      expiry:
        liquidacao: {rate: 0.01166, source: "B3, DI Rates Fees"}
      permanence: {rate: 0.00816, reducer: 0.73, source: "B3, DI Rates Fees"}
    DOL:
      family: dollar
      trade:
        tarifa: &dollar
          rate: {1: 0.97, 251: 0.88, 1001: 0.83, 2501: 0.77, 6001: 0.73, 10001: 0.69, 15001: 0.66, 25001: 0.51, 45001: 0.36, 80001: 0.33}
          unit: dollars
          round_steps: true
          split: {emolumentos: 35, registro: 65}
          day_trade_cut: {1: 16, 21: 25, 501: 40, 1501: 45, 3001: 50, 5001: 55, 10001: 57.5, 20001: 60, 35001: 62.5, 60001: 65}
          source: B3, U.S. Dollar Fees
      expiry:
        liquidacao: {rate: 0.60, unit: dollars, source: "B3, U.S. Dollar Fees"}
    WDO:
      family: dollar
      adv_weight: 0.2
      trade:
        tarifa: {<<: *dollar, factor: 0.25}
      expiry:
        liquidacao: {rate: 0.12, unit: dollars, source: "B3, U.S. Dollar Fees"}
    DDI:  # no table found: as DOL, which has the same size
      trade:
        tarifa: {<<: *dollar, source: none found, estimated: true}
      expiry:
        liquidacao: {rate: 0.60, unit: dollars, source: none found, estimated: true}
    IND:
      family: index
      trade:
        tarifa: &index
          rate: {1: 1.97, 51: 1.82, 151: 1.72, 501: 1.57, 1501: 1.42, 3501: 1.27, 7501: 1.17, 15001: 1.07}
          round_steps: true
          split: {emolumentos: 35, registro: 65}
          day_trade_cut: {1: 35, 6: 40, 51: 55, 151: 70, 1501: 75}
          source: B3, Ibovespa Fees
      expiry:
        liquidacao: {rate: 1.52, source: "B3, Ibovespa Fees"}
    WIN:
      family: index
      adv_weight: 0.2
      trade:
        tarifa: {<<: *index, factor: 0.2}
      expiry:
        liquidacao: {rate: 0.30, source: "B3, Ibovespa Fees"}
  options:
    IDI:
      adv_window: 21_sessions
      adv_by_term: true
      trade:
        emolumentos: &idi_fee
          {rate: {1: 0.0002373, 13101: 0.0000617}, unit: percent_a_year, round_steps: true,
           day_trade_cut: 70, source: "B3, Options on IDI"}
        registro: {<<: *idi_fee, rate: {1: 0.0001933, 13101: 0.0000502}}
      expiry:  # an exercise pays as a trade. Read as the formula at one day, which rounds to zero
        emolumentos: {<<: *idi_fee, estimated: true}
    DOL:
      trade: &dollar_options
        tarifa: &option_fee
          {rate: 0.34, unit: dollars, round_steps: true, split: {emolumentos: 35, registro: 65},
           day_trade_cut: 50, source: none found, estimated: true}
      expiry: *dollar_options
    WDO:
      trade: &mini_options
        tarifa: {<<: *option_fee, factor: 0.25}
      expiry: *mini_options
    IBOV:  # local funds and clubs pay less: 0.017, 0.018 and 0.025
      trade:
        negociacao: &ibov
          {rate: 0.023, day_trade_rate: 0.012, unit: percent_of_value, source: "B3, Ibovespa Options"}
        liquidacao: {<<: *ibov, rate: 0.0275, day_trade_rate: 0.018}
        registro: {<<: *ibov, rate: 0.0335, day_trade_rate: 0.015}
      expiry:
        negociacao: {<<: *ibov, rate: 0.005}
        liquidacao: {<<: *ibov, rate: 0.025}
