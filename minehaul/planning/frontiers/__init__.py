"""The trade-off between cost and CO2: `curve` holds the types, `stepping` finds the plans."""
