"""Whether a plan or a claim holds: the checker, supervised runs, the study and the paper audit."""

from validation import shadowing  # noqa: F401
