"""Settings by their dotted keys, such as `color.strength`: what each is, and how to change it."""

import difflib
import json
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from pipeline.errors import SidelongError
from pipeline.settings import Settings


class Declaration(NamedTuple):
    key: str
    kind: type
    """bool, int, float, str or tuple."""
    default: Any
    help: str
    unit: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]

    @property
    def accepts(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.low is not None:
            return f"a {'whole ' * (self.kind is int)}number from {self.low:g} to {self.high:g}"
        return {bool: "true or false", str: "text", tuple: "a list in brackets"}[self.kind]


@cache
def declarations() -> dict[str, Declaration]:
    return {
        f"{section}.{name}": _declaration(f"{section}.{name}", field)
        for section, values in Settings()
        for name, field in type(values).model_fields.items()
    }


def flattened(settings: Settings) -> dict[str, Any]:
    return {f"{section}.{name}": value for section, values in settings for name, value in values}


def differences(settings: Settings, base: Settings) -> dict[str, Any]:
    """The changes that make `settings` from `base`."""
    before = flattened(base)
    return {key: value for key, value in flattened(settings).items() if value != before[key]}


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """A checked copy. A value may be of its own type, or text as typed after `--set KEY=`."""
    values = settings.model_dump()
    for typed_key, value in changes.items():
        declaration = declaration_of(typed_key)
        section, name = declaration.key.split(".")
        values[section][name] = _from_text(declaration, value) if isinstance(value, str) else value
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise SidelongError(_explained(error)) from None


def declaration_of(typed_key: str) -> Declaration:
    key = typed_key.strip().lower().replace("-", "_")
    if key in declarations():
        return declarations()[key]
    close = difflib.get_close_matches(key, declarations(), n=1)
    remedy = f"did you mean {close[0]}?" if close else "`sidelong settings` lists them all"
    raise SidelongError(f"unknown setting {typed_key!r}; {remedy}")


def _declaration(key: str, field: FieldInfo) -> Declaration:
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    bounds = {
        name: getattr(rule, name) for rule in field.metadata for name in ("ge", "le") if hasattr(rule, name)
    }
    extra: Any = field.json_schema_extra
    return Declaration(
        key, type(field.default), field.default, field.description or "", extra["unit"],
        bounds.get("ge"), bounds.get("le"), choices,
    )  # fmt: skip


def _from_text(declaration: Declaration, text: str) -> Any:
    if declaration.kind is tuple:
        try:
            return json.loads(text.strip() or "[]")
        except (ValueError, RecursionError):
            return text  # Validation refuses it, in the same words as any other wrong value.
    return text if declaration.kind is str and not declaration.choices else text.strip().lower()


def _explained(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"][:2])
    if first["type"] == "value_error":
        return f"{key}: {first['ctx']['error']}" if key else str(first["ctx"]["error"])
    declaration = declarations()[key]
    hint = f". {declaration.help}" if declaration.kind is tuple else ""
    return f"{key} cannot be {first['input']!r:.60}; give {declaration.accepts}{hint}"
