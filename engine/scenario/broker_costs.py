"""The forms that `fees:` and `margin:` take."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from pregao.data.errors import did_you_mean
from pregao.engine.broker.fees.catalogue import EXCHANGE, NAMES
from pregao.engine.broker.fees.schedule import Investor
from pregao.engine.scenario.base import Plugin, Section

NONE = "none"
_SUFFIXES = (".yaml", ".yml")


def is_file(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES)


def _name_or_file(names: Sequence[str], otherwise: str = "") -> Any:
    def checked(value: Any) -> str:
        text = str(value).strip() if isinstance(value, str | PurePath) else ""
        if text.lower() in names or is_file(text):
            return text if is_file(text) else text.lower()
        raise ValueError(
            f"{value!r} is not known.{did_you_mean(text, names)} "
            f"Give {', '.join(names)} or a .yaml file{otherwise}."
        )

    return BeforeValidator(checked)


def _schema(names: Sequence[str]) -> WithJsonSchema:
    file = {"type": "string", "pattern": r"\.[Yy][Aa]?[Mm][Ll]$"}
    return WithJsonSchema({"anyOf": [{"type": "string", "enum": list(names)}, file]})


def _one_of(names: Sequence[str], forms: Sequence[type[Section]], example: str) -> BeforeValidator:
    """Choose the form by the keys, so that a mistake gets one error and not one for each form."""
    as_name = _name_or_file(names, f", or keys as in {example}").func
    keys = [key for form in forms for key in form.model_fields]

    def chosen(value: Any) -> Any:
        if isinstance(value, tuple(forms)):
            return value
        if not isinstance(value, dict):
            return as_name(value)
        for key in value:
            if key not in keys:
                hint = did_you_mean(str(key), keys) or f" The keys here are: {', '.join(keys)}."
                raise _error_at(str(key), f"unknown key.{hint}")
        first = next(iter(value), keys[0])
        form = next(form for form in forms if first in form.model_fields)
        for key in value:
            if key not in form.model_fields:
                raise _error_at(key, f"this does not go with `{first}`. Remove one of them.")
        return form.model_validate(value)

    return BeforeValidator(chosen)


def _error_at(key: str, message: str) -> ValidationError:
    return ValidationError.from_exception_data(
        key,
        [
            {
                "type": "value_error",
                "loc": (key,),
                "input": key,
                "ctx": {"error": ValueError(message)},
            }
        ],
    )


_Reais = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False)]
_Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]


def _number_or_by_root(value: Any, number: Any) -> Any:
    if isinstance(value, dict):
        by_root = {str(root).upper(): each for root, each in value.items()}
        return TypeAdapter(dict[str, number]).validate_python(by_root)
    return TypeAdapter(number).validate_python(value)


class ScheduleSettings(Section):
    schedule: Annotated[str, _name_or_file(NAMES), _schema(NAMES)] = EXCHANGE
    """A schedule's name, or a file."""
    investor: Investor = "regular"
    """`member` (sócio efetivo) and `institutional` had discounts until 2008."""
    rebate: _Share = 0.0
    """The share of the commission (taxa operacional básica) that the broker returns."""
    brokerage: _Reais | dict[str, _Reais] = 0.0
    """Reais for each contract traded (corretagem): one figure, or one for each root."""
    adv: int | None = Field(None, ge=1)
    """The average daily volume that sets the tier. By default, the run's own."""
    day_trade_adv: int | None = Field(None, ge=1)
    """The same for the day-trade cut."""

    @field_validator("brokerage", mode="before")
    @classmethod
    def _reais(cls, value: Any) -> Any:
        return _number_or_by_root(value, _Reais)


class PerContract(Section):
    per_contract: _Reais
    """Reais for each contract traded."""


class FixedMarginSettings(Section):
    per_contract: _Reais | dict[str, _Reais] | None = None
    """Reais a contract: one figure, or one for each root."""
    rate: _Share | dict[str, _Share] | None = None
    """A share of the notional, such as 0.12: one figure, or one for each root."""

    @field_validator("per_contract", "rate", mode="before")
    @classmethod
    def _figures(cls, value: Any, info: ValidationInfo) -> Any:
        number = _Share if info.field_name == "rate" else _Reais
        return None if value is None else _number_or_by_root(value, number)

    @model_validator(mode="after")
    def _one_for_each_root(self) -> Self:
        amount, rate = self.per_contract, self.rate
        if isinstance(amount, dict) and isinstance(rate, dict):
            for root in sorted(amount.keys() & rate.keys()):
                raise ValueError(f"give {root} a `per_contract` or a `rate`, not both.")
        elif type(amount) is type(rate):
            raise ValueError("give one of `per_contract` and `rate` for all roots.")
        return self


_FEE_NAMES, _MARGIN_NAMES = (*NAMES, NONE), (EXCHANGE, NONE)
Fees = Annotated[
    Annotated[str, _schema(_FEE_NAMES)] | ScheduleSettings | PerContract | Plugin,
    _one_of(_FEE_NAMES, (ScheduleSettings, PerContract, Plugin), "{per_contract: 1.0}"),
]
Margin = Annotated[
    Annotated[str, _schema(_MARGIN_NAMES)] | FixedMarginSettings | Plugin,
    _one_of(_MARGIN_NAMES, (FixedMarginSettings, Plugin), "{rate: 0.12}"),
]
