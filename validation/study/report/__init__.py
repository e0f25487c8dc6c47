"""From saved runs to verdicts, tables and figures. Nothing here can change the outcome of a run."""
