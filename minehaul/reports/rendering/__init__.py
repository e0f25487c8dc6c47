"""What every report shares. A report is a list of `blocks`, for `text`, `html`, `markdown` or `sheets`."""
