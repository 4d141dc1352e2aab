"""Checks the content of a typed file against its schema, with pydantic, and words the first fault for its author."""

import difflib
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from gait_analysis.errors import BadInput

Checked = TypeVar("Checked")
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)

# Pydantic's kinds of fault, in the words of someone who types a file. It has good words for the others.
_WORDS = {
    "missing": "must be given",
    **dict.fromkeys(("float_parsing", "float_type", "finite_number"), "must be a number, not {input!r:.60}"),
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), "must be a whole number, not {input!r:.60}"),
    **dict.fromkeys(("dict_type", "model_type"), "must hold lines of 'name: value'"),
    **dict.fromkeys(("list_type", "tuple_type"), "must be a list"),
    "string_type": "must be a text",
    "greater_than_equal": "must be at least {ge:g}, not {input!s:.60}",
    "less_than_equal": "must be at most {le:g}, not {input!s:.60}",
}


class Entries(BaseModel):
    """Lines of `name: value`. An unknown name is refused with the nearest known one, and an empty value is left out."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_names(cls, content: object) -> object:
        if not isinstance(content, Mapping):
            return {} if content is None else content
        return {name: value for name, value in only_known(content, cls.model_fields).items() if value is not None}


class TypedFile(Entries):
    """A whole file. A subclass says which version of its format is the `NEWEST` that this release reads."""

    NEWEST: ClassVar[int] = 1
    format_version: Annotated[int, Field(ge=1)]

    # A subclass's check runs first. So a newer file is told by its version, and not by a name that it has added.
    @model_validator(mode="before")
    @classmethod
    def _not_newer(cls, content: object) -> object:
        version = str(content.get("format_version")) if isinstance(content, Mapping) else ""
        if version.isdecimal() and float(version) > cls.NEWEST:
            raise ValueError(f"format_version {version:.20} needs a newer gait_suite")
        return content


def one_or_more(content: object) -> object:
    """For a `BeforeValidator`: a list of one may be written without its brackets."""
    return content if isinstance(content, list) else [content]


def only_known(entries: Mapping[str, Checked], known: Collection[str]) -> Mapping[str, Checked]:
    """The `entries`. Raises `BadInput` for the first whose name is not `known`, with the nearest that are."""
    for name in entries:
        if name not in known:
            near = difflib.get_close_matches(str(name), known, 2, cutoff=0.5)
            hint = f"did you mean {' or '.join(near)}?" if near else f"it takes {', '.join(known)}"
            raise BadInput(f"there is no entry {name!r:.60}; {hint}")
    return entries


def checked(schema: Any, content: object, where: str = "") -> Any:
    """`content` as the `schema` describes it. Text becomes a number only where the schema asks for one.

    Raises:
        BadInput: It does not fit. The message names the entry, after `where` if the content is part of a file.
    """
    try:
        return _adapter(schema).validate_python(content)
    except ValidationError as error:
        fault = error.errors()[0]
        entry, details = ".".join(map(str, (where, *fault["loc"]))).lstrip("."), fault.get("ctx", {})
        if words := _WORDS.get(fault["type"]):
            raise BadInput(f"{entry or 'it'} {words.format(input=fault['input'], **details)}") from None
        cause = str(details.get("error", fault["msg"]))
        raise BadInput(f"{entry}: {cause}" if entry else cause) from None
