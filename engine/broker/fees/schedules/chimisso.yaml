# The costs in Chimisso (2004): 0.4% of the premium, and 6.32% of that for the exchange.
# The study trades only dollar options. Here every option pays them, on an exercise too.
chimisso:
  options:
    DOL: &option
      trade: &costs
        tob: {rate: 0.4, unit: percent_of_value, source: Chimisso (2004)}
        emolumentos: {rate: 6.32, unit: percent_of_tob, source: Chimisso (2004)}
      expiry: *costs
    WDO: *option
    IDI: *option
    IBOV: *option
