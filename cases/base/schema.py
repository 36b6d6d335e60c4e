"""A strict, frozen table of keys whose every complaint is one clear line."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from .errors import InputError, brief, prefixed, unknown


class Schema(BaseModel):
    """Base of everything that a case file holds. Raises `InputError`, never pydantic's own."""

    model_config = ConfigDict(strict=True, frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(_describe(error.errors()[0])) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        keys = {k: v.item() if isinstance(v, np.generic) else v for k, v in keys.items()}
        for key in [key for key in keys if key not in cls.model_fields]:
            if (read := cls._further_keys().get(key)) is None:
                known = [*cls.model_fields, *cls._further_keys()]
                raise InputError(cls._unknown_key(key) or unknown("key", key, known))
            with prefixed(key):
                keys[key] = None if keys[key] is None else read(keys[key])
        return keys

    @classmethod
    def _further_keys(cls) -> Mapping[str, Callable[[Any], Any]]:
        """The keys that a problem may declare besides the fields, each with its reader."""
        return {}

    @classmethod
    def _unknown_key(cls, key: Any) -> str | None:
        """The message for a key that is no misspelling, but belongs elsewhere."""
        return None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed. `None` restores a key's default."""
        keys = {name: getattr(self, name) for name in self.model_fields_set} | changes
        return type(self)(**{key: value for key, value in keys.items() if value is not None})


def _describe(error: Mapping[str, Any]) -> str:
    where = " ".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    given = error["input"]
    match error["type"]:
        case "missing":
            return f"the key {where!r} is required"
        case "value_error":
            cause = str(error["ctx"]["error"])
            if cause.startswith(f"unknown {where} "):
                return cause
        case "literal_error":
            return unknown(where, given, error["ctx"]["expected"].split("'")[1::2])
        case "model_type":
            cause = f"must be a table, not {brief(given)}"
        case _:
            cause = f"{error['msg'].replace('Input should', 'must')}, not {brief(given)}"
    return f"{where}: {cause}" if where else cause


def require_within(name: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside [low, high], and NaN."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:.15g}")
