"""The base of every saved type: frozen, strict about fields, and clear about what is wrong."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, Self, cast, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from instances import times
from instances.errors import InputError, field_hint, suggestion

FORMAT = 1
LARGEST_NUMBER = 1e12  # solvers treat much larger numbers as infinite

Location = tuple[str | int, ...]  # a path into the data, such as ("pits", 2, "available_t")
Fault = tuple[Location, str]
Locator = Callable[[Location], str]


class FaultsError(ValueError):
    """Raised by a validator that has found several faults, each with its place."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("; ".join(text for _, text in faults))
        self.faults = faults


class FrozenDict(dict[str, Any]):
    """A mapping that can be hashed and pickled but not changed."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("this mapping is read-only; use replace() on its owner")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return FrozenDict, (dict(self),)


def _whole(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def _filled(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return composed(text)


def composed(text: str) -> str:
    """Text with each accent joined to its letter, so that names which look the same are the same."""
    return unicodedata.normalize("NFC", text)


def likeness(name: str) -> str:
    """What is left of a name without its case, its width, its kind of spacing and any full stop."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\u200b", "").strip().removesuffix(".")
    return re.sub(r"(?<=\w)[\s_–-]+(?=\w)", " ", plain) or name


def _time_of_day(text: str) -> str:
    if (minute := times.minute_of_day(text)) is None:
        raise ValueError("must be a time of day, such as 07:00 or 19:30")
    return times.spell(minute)


def _time_zone(text: str) -> str:
    from zoneinfo import available_timezones

    known = available_timezones() - {"localtime"}  # which differs from one computer to the next
    if found := {name.casefold(): name for name in known}.get(text.strip().casefold()):
        return found
    by_city = {name.rpartition("/")[2].casefold(): name for name in sorted(known)}
    city = by_city.get(text.strip().casefold().replace(" ", "_"))
    hint = suggestion(city or text, known).replace("; did", ". Did")
    raise ValueError(f"must be the IANA name of a time zone, such as Australia/Perth{hint}")


def _setting(value: object) -> object:
    if isinstance(value, list | tuple) and all(isinstance(name, str) for name in value):
        return tuple(value)
    if not isinstance(value, str | int | float | None):
        raise ValueError("must be a number, text, true, false, null or a list of names")
    return value


TimeZone = Annotated[str, Field(strict=True, max_length=200), AfterValidator(_time_zone)]
TimeOfDay = Annotated[str, Field(strict=True), AfterValidator(_time_of_day)]
Name = Annotated[str, Field(strict=True, max_length=200), AfterValidator(_filled)]
Text = Annotated[str, AfterValidator(composed)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST_NUMBER, allow_inf_nan=False)]
Signed = Annotated[float, Field(strict=True, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True, ge=0, le=int(LARGEST_NUMBER)), BeforeValidator(_whole)]
Share = Annotated[float, Field(strict=True, gt=0, le=1, allow_inf_nan=False)]
Flag = Annotated[bool, Field(strict=True)]
Setting = Annotated[Any, AfterValidator(_setting)]
Amounts = Annotated[Mapping[Name, Amount], AfterValidator(FrozenDict)]
Grades = Amounts  # by element
Labels = Annotated[Mapping[Name, Name], AfterValidator(FrozenDict)]


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Explained(ModelMetaclass):
    """Makes a direct call such as `Pit(...)` fail as a file does, at no cost to nested records."""

    def __call__(cls, **fields: Any) -> Any:
        return cast("Record", cls).from_dict(fields)


class Record(BaseModel, metaclass=_Explained):
    """An immutable, validated value. Bad data raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)

    @classmethod
    def from_dict(cls, data: object, locate: Locator | None = None) -> Self:
        """Validate plain data. `locate` words the place of a fault, such as a spreadsheet's cell."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = dict.fromkeys([*_faults(cls, error.errors()), *cls._raw_faults(data)])
        places = locate or (lambda location: describe(data, location) or cls.__name__.lower())
        raise InputError(*(f"{places(location)}: {text}" for location, text in faults))

    @classmethod
    def _raw_faults(cls, data: object) -> Iterable[Fault]:
        """Faults between items that can be found even while some fields are invalid."""
        return ()

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed."""
        return self.from_dict({**dict(self), **changes})


def check_format(version: object, place: str) -> None:
    """Raise unless `version` is a format that this release reads."""
    if version is None:
        raise InputError(f"{place}: this required field is missing; the current format is {FORMAT}")
    if isinstance(version, int | float) and version > FORMAT:
        newer = str(version).removesuffix(".0")
        raise InputError(f"{place}: format {newer} is newer than this minehaul reads ({FORMAT}); upgrade it")
    if isinstance(version, bool) or version != FORMAT:
        raise InputError(f"{place}: must be the number {FORMAT} (got {version!r})")


def member(item: object, key: str | int) -> Any:
    """Look into plain data or a record alike; None when there is no such member."""
    if isinstance(item, Mapping):
        return item.get(key)
    if isinstance(item, list | tuple):
        return item[key] if isinstance(key, int) and key < len(item) else None
    return vars(item).get(str(key)) if isinstance(item, BaseModel) else None


def members(item: object, key: str) -> list[Any] | tuple[Any, ...]:
    """A member that is a list; nothing when it is anything else."""
    items = member(item, key)
    return items if isinstance(items, list | tuple) else ()


def describe(data: object, location: Location) -> str:
    """Word a location as `pits[2] 'M3', available_t`."""
    words = ""
    for step, key in enumerate(location):
        data = member(data, key)
        if isinstance(key, int):
            label = member(data, "name") or member(data, "truck")
            ends = member(data, "pit"), member(data, "crusher")
            ends = ends if any(ends) else (member(data, "start"), member(data, "end"))
            words += f"[{key}]"
            words += f" {_short(label)}" if label else " to ".join(f" {_short(e)}" for e in ends if e)
        else:
            words += ("" if not step else ", " if isinstance(location[step - 1], int) else ".") + key
    return words.replace(" to  ", " to ")


def _short(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


_WORDING = {
    "greater_than_equal": "must not be negative",
    "greater_than": "must be more than 0",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "bool_type": "must be true or false",
    "int_type": "must be a whole number",
    "string_type": "must be text",
    "tuple_type": "must be a list",
    "model_type": "must be an object with named fields",
    "dict_type": "must be an object with named fields",
}


def _faults(root: type[BaseModel], errors: list[ErrorDetails]) -> Iterator[Fault]:
    for error in errors:
        location = error["loc"]
        kind = error["type"]
        context = error.get("ctx", {})
        value = error["input"]
        if isinstance(context.get("error"), FaultsError):
            yield from (((*location, *place), text) for place, text in context["error"].faults)
        elif kind == "extra_forbidden":
            yield location, _unknown_field(root, location)
        elif kind == "missing" or (location == ("roads",) and value is None):
            yield location, "this required field is missing"
        else:
            if isinstance(value, float) and value - value != 0 and kind != "int_type":
                text = _WORDING["finite_number"]
            elif kind == "literal_error":
                text = f"must be {context['expected']}"
            elif kind == "less_than_equal":
                text = f"must be at most {context['le']:g}"
            else:
                text = _WORDING.get(kind) or str(context.get("error", error["msg"]))
            yield location, f"{text} (got {_short(value)})"


def _unknown_field(root: type[BaseModel], location: Location) -> str:
    """A field of another table is no slip of typing, however like one of this table's it is."""
    name = str(location[-1])
    homes = [key for key in root.model_fields if name in _fields_at(root, (key,))]
    if homes or name in root.model_fields:
        return f"unknown field; it belongs {'in ' + ' or '.join(homes) if homes else 'at the top level'}"
    return "unknown field" + field_hint(name, _fields_at(root, location[:-1]))


def _fields_at(model: type[BaseModel], location: Location) -> Collection[str]:
    for key in location:
        if isinstance(key, str):
            annotation = model.model_fields[key].annotation
            options = (annotation, *get_args(annotation))
            if not (records := [t for t in options if isinstance(t, type) and issubclass(t, BaseModel)]):
                return ()
            model = records[0]
    return model.model_fields
