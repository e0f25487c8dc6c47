"""The independent checker, the supervised running of methods, the gap report and the paper audit."""

from validation.shadowing import refuse_shadowed

refuse_shadowed("instances", "models", "heuristics")
