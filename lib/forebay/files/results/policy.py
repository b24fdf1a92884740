"""Rules as versioned JSON. Numbers are written in full, so a rule loads back exactly."""

import json
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from forebay.errors import InputError, unknown_name
from forebay.files.results.output import write_atomically
from forebay.files.text import read_text
from forebay.rules.curves import RuleCurves
from forebay.rules.linear import LinearRule
from forebay.rules.policy import Policy
from forebay.rules.scope import Scope
from forebay.rules.standard import StandardPolicy
from forebay.rules.tables import CrispRules, FuzzyRules, HedgingTable, PrintedTable, ReleaseTable
from forebay.water.stages import Allocation

FORMAT, VERSION = "forebay-policy", 1
_TABLES = (FuzzyRules, CrispRules, ReleaseTable, HedgingTable, PrintedTable)
_KINDS = {kind.kind: kind for kind in (StandardPolicy, LinearRule, RuleCurves, *_TABLES)}
_EXTRAS: dict[str, TypeAdapter[Any]] = {  # what a rule may hold beside its arrays
    "scope": TypeAdapter(Scope),
    "names": TypeAdapter(tuple[str, ...]),
    "allocations": TypeAdapter(tuple[dict[str, Allocation], ...]),
}


def save_policy(policy: Policy | Mapping[str, Policy], path: str | Path) -> None:
    """Write a rule, or a network's rules by name, to a JSON file, replacing any that is there.

    Parameters
    ----------
    policy : Policy, or a dict of them by reservoir
        One of Forebay's own forms, not a subclass.
    path : str or Path

    Examples
    --------
    >>> fb.save_policy(fb.current_rule(fb.load_case("flat_brook")), "today.json")
    """
    content: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "kind": "network",
        "units": "MCM; the outer axis is the calendar month, January first",
    }
    if isinstance(policy, Mapping):
        content["reservoirs"] = _without_repeats(policy)
    else:
        content |= _described(policy)
    text = json.dumps(content, indent=1)
    rows_on_one_line = re.sub(r'\[\n[^\[\]"]*\]', lambda row: " ".join(row[0].split()), text)
    write_atomically(path, rows_on_one_line + "\n")


def load_policy(path: str | Path) -> Any:
    """Read what `save_policy` wrote.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Policy, or for a network a dict of them by reservoir

    Examples
    --------
    >>> fb.save_policy(rule := fb.LinearRule(np.ones((12, 4))), "rule.json")
    >>> fb.load_policy("rule.json") == rule
    True
    """
    try:
        content = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path}: not a Forebay policy file")
    if content.get("version") != VERSION:
        found = content.get("version")
        raise InputError(f"{path}: version {found!r}, but this Forebay reads version {VERSION}")
    if content.get("kind") != "network":
        return _built(content, str(path), {})
    rules = content.get("reservoirs")
    if not isinstance(rules, dict) or not all(isinstance(rule, dict) for rule in rules.values()):
        raise InputError(f"{path}: a network needs `reservoirs`, with a rule for each name")
    return {name: _built(rule, f"{path}: {name}", rules) for name, rule in rules.items()}


def _described(policy: Policy) -> dict[str, Any]:
    if type(policy) not in _KINDS.values():
        raise InputError(f"cannot save a {type(policy).__name__}: it is not one of Forebay's rules")
    tables = {name: getattr(policy, name).tolist() for name in policy.dimensions}
    for name, adapter in _EXTRAS.items():
        if value := getattr(policy, name, None):
            tables[name] = adapter.dump_python(value, mode="json")
    return {"kind": policy.kind, "tables": tables}


def _without_repeats(rules: Mapping[str, Policy]) -> dict[str, Any]:
    """Where a pool's lakes share a table, the later ones name the first in its place."""
    described = {name: _described(rule) for name, rule in rules.items()}
    firsts: dict[tuple[str, ...], str] = {}
    for name, rule in rules.items():
        scope, tables = getattr(rule, "scope", None), described[name]["tables"]
        if scope and len(scope.pool) > 1 and (first := firsts.setdefault(scope.pool, name)) != name:
            shared = described[first]["tables"]
            tables |= {key: first for key, table in tables.items() if table == shared.get(key)}
    return described


def _built(content: dict[str, Any], place: str, others: Mapping[str, Any]) -> Policy:
    name, tables = str(content.get("kind")), content.get("tables")
    if name not in _KINDS:
        raise InputError(f"{place}: {unknown_name('kind', name, _KINDS)}")
    expected, allowed = _KINDS[name].dimensions, {field.name for field in fields(_KINDS[name])}
    if not isinstance(tables, dict) or not {*expected} <= {*tables} <= allowed:
        raise InputError(f"{place}: a {name} rule needs the tables {', '.join(expected)}")
    arguments = {}
    try:
        for key, table in tables.items():
            if isinstance(table, str) and table in others:
                table = others[table]["tables"][key]
            arguments[key] = _EXTRAS[key].validate_python(table) if key in _EXTRAS else table
        return _KINDS[name](**arguments)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"{place}: {'.'.join(map(str, (key, *fault['loc'])))}: {fault['msg']}"
        ) from None
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{place}: {error}") from None
