"""What all sections of a scenario share."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


class Plugin(Section):
    use: str
    """A built-in name, `my_file.py:Class` or `package.module:Class`."""
    params: dict[str, Any] = {}
    """Keyword arguments for the class."""
