"""Lists the names that users' programs depend on, and what a later list breaks of an earlier one.

An entry may have `order`, the names that go by position, and `arguments`, each with its default or
as required. Its other fields must stay as they are, but for those in GROWING.
"""

import dataclasses
import importlib
import inspect
import json
import re
import typing
from pathlib import Path

import typer.main

import app.cli
import app.main
import app.settings
import nearmost
import oracle

GROWING = ("choices", "flags", "bases", "variables", "attributes", "takes", "gives")
"""Lists that may gain members."""

_SERVICE_NAMES = {
    "app.cli": ("main", "commands"),
    "app.logs": (
        "APP_LOGGER",
        "JsonFormatter",
        "log_as_json",
        "show_notices",
        "take_over_uvicorn_logs",
    ),
    "app.main": ("Settings", "app", "create_app"),
    "app.settings": ("Settings", "default_cache_dir"),
    "nearmost": ("Settings", "create_app"),
}
_MADE_BY_FUNCTIONS = ("Oracle", "OriginList")
"""Their constructors take internal types, and are no promise."""


def public_names():
    return {
        "python": dict(_python()),
        "commands": dict(_commands(typer.main.get_command(app.cli.commands), "nearmost")),
        "settings": dict(_settings()),
        "routes": dict(_routes()),
    }


def breaks(then, now, where=""):
    """A line for each change that could stop a program that was written against `then`."""
    for key, old in then.items():
        here = f"{where} {key}".strip()
        if key not in now:
            yield f"{here} is gone"
            continue
        new = now[key]
        if isinstance(old, dict) and isinstance(new, dict):
            yield from breaks(old, new, here)
            if key == "arguments":
                added = [name for name in new if name not in old and new[name].get("required")]
                yield from (f"{here} {name} is new and required" for name in added)
        elif not _is_kept(key, old, new):
            yield f"{here} was {old!r}, and is {new!r}"


def _is_kept(key, old, new):
    if key == "order":
        return new[: len(old)] == old
    if key == "limit":
        return new >= old
    if key in GROWING:
        return all(member in new for member in old)
    return new == old or (key == "required" and old)


def _plain(value):
    return json.loads(json.dumps(value, default=lambda v: str(v) if isinstance(v, Path) else "?"))


def _argument(required, default):
    return {"required": True} if required else {"required": False, "default": _plain(default)}


def _python():
    for name in oracle.__all__:
        yield from _described(f"oracle.{name}", getattr(oracle, name))
        if name in nearmost.__all__:
            yield f"nearmost.{name}", {"same": getattr(nearmost, name) is getattr(oracle, name)}
    for module, names in _SERVICE_NAMES.items():
        found = importlib.import_module(module)
        for name in names:
            if hasattr(found, name):
                yield f"{module}.{name}", _of_the_service(getattr(found, name))


def _of_the_service(value):
    if inspect.isfunction(value):
        return _signature(value)
    kind = value if inspect.isclass(value) else type(value)
    entry = {"bases": [base.__name__ for base in kind.__mro__[1:]]}
    if hasattr(kind, "model_fields"):
        properties = [name for name, found in vars(kind).items() if isinstance(found, property)]
        entry["attributes"] = [*kind.model_fields, *properties]
    return entry


def _described(name, value):
    if typing.get_origin(value) is typing.Literal:
        yield name, {"choices": list(typing.get_args(value))}
    elif typing.get_origin(value):
        yield name, {}
    elif inspect.isclass(value):
        yield name, _class(value)
        for member, found in inspect.getmembers(value):
            is_ours = (getattr(found, "__module__", None) or "").startswith("oracle")
            if not member.startswith("_") and (is_ours or isinstance(found, property)):
                yield f"{name}.{member}", _signature(found) if callable(found) else {}
    elif callable(value):
        yield name, _signature(value)
    elif isinstance(value, tuple):
        yield name, {"order": list(value)}
    else:
        yield name, {"limit" if ".MAX_" in name else "value": _plain(value)}


def _class(kind):
    if issubclass(kind, Exception):
        return {"code": kind.code, "bases": [base.__name__ for base in kind.__mro__[1:]]}
    if hasattr(kind, "_fields"):
        # A tuple that gained a field could no longer be unpacked.
        return {"fields": list(kind._fields)} | _signature(kind)
    if dataclasses.is_dataclass(kind):
        bases = [base.__name__ for base in kind.__mro__[1:] if base.__name__ in oracle.__all__]
        attributes = [each.name for each in dataclasses.fields(kind)]
        return _signature(kind) | {"bases": bases, "attributes": attributes}
    return {} if kind.__name__ in _MADE_BY_FUNCTIONS else _signature(kind)


def _signature(function):
    order, arguments = [], {}
    for name, each in inspect.signature(function).parameters.items():
        if each.kind is each.VAR_POSITIONAL:
            order.append("*")
        elif each.kind is not each.VAR_KEYWORD:
            arguments[name] = _argument(each.default is each.empty, each.default)
            if each.kind is not each.KEYWORD_ONLY:
                order.append(name)
    return {"order": order, "arguments": arguments}


def _commands(command, name):
    arguments, position = {}, 0
    for each in command.params:
        entry = _argument(each.required, each.default)
        entry["variables"] = [each.envvar] if isinstance(each.envvar, str) else each.envvar or []
        if choices := _choices(each.type_descriptor.annotation):
            entry["choices"] = choices
        if each.multiple or each.nargs == -1:
            entry["repeats"] = True
        if each.param_type_name == "argument":
            position += 1
            arguments[f"argument {position}"] = entry
        else:
            flags = [*each.opts, *each.secondary_opts]
            arguments[each.opts[0]] = entry | {"flags": flags, "switch": each.is_flag}
    yield name, {"arguments": arguments}
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for inner in typing.get_args(annotation) for choice in _choices(inner)]


def _settings():
    settings = app.settings.Settings
    for name, field in settings.model_fields.items():
        default = "computed" if field.default_factory else field.default
        variable = f"{settings.model_config['env_prefix']}{name}".upper()
        yield variable, _argument(field.is_required(), default)


def _routes():
    service = app.main.create_app(app.settings.Settings(admin_token="a-token-for-listing-routes"))
    document = service.openapi()
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        shared = operations.get("parameters", [])
        for method in [key for key in operations if key != "parameters"]:
            operation = operations[method]
            arguments = {
                each["name"]: _field(each["schema"], each.get("required", False))
                for each in shared + operation.get("parameters", [])
            }
            content = operation.get("requestBody", {}).get("content", {})
            body = content.get("application/json", {}).get("schema", {})
            body = schemas[body["$ref"].rpartition("/")[2]] if "$ref" in body else body
            for name, schema in body.get("properties", {}).items():
                arguments[name] = _field(schema, name in body.get("required", []))
            bodies = _bodies(operation, shared, schemas)
            yield f"{method.upper()} {path}", {"arguments": arguments} | bodies
    for route in service.routes:
        # Where pages keep their scripts and styles is no promise.
        if (path := getattr(route, "path", None)) and not path.startswith("/swagger/"):
            path = re.sub(r":\w+}", "}", path)
            for method in sorted(getattr(route, "methods", None) or []):
                if method.lower() not in document["paths"].get(path, {}):
                    yield f"{method} {path}", {}


def _bodies(operation, shared, schemas):
    """Every field and choice that a route takes or gives, at any depth."""
    takes, gives = set(), set()
    for each in shared + operation.get("parameters", []):
        takes.update(_paths(each["schema"], f"?{each['name']}", schemas))
    for kind, content in operation.get("requestBody", {}).get("content", {}).items():
        takes.update(_paths(content.get("schema", {}), f"{kind} ", schemas))
    for status, reply in operation["responses"].items():
        gives.add(status)
        for content in reply.get("content", {}).values() if status < "300" else ():
            gives.update(_paths(content.get("schema", {}), status, schemas))
    return {"takes": sorted(takes), "gives": sorted(gives)}


def _paths(schema, path, schemas):
    """The names of the schemas themselves are no promise."""
    yield path
    if "$ref" in schema:
        yield from _paths(schemas[schema["$ref"].rpartition("/")[2]], path, schemas)
    yield from (f"{path}={choice}" for choice in schema.get("enum", []))
    for inner in [*schema.get("anyOf", []), *schema.get("oneOf", []), *schema.get("allOf", [])]:
        yield from _paths(inner, path, schemas)
    for name, inner in schema.get("properties", {}).items():
        yield from _paths(inner, f"{path}.{name}", schemas)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from _paths(schema[key], f"{path}[]", schemas)


def _field(schema, required):
    choices = {"choices": schema["enum"]} if "enum" in schema else {}
    return _argument(required, schema.get("default")) | choices
