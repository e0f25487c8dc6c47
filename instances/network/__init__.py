"""Haul roads as segments between nodes: paths, faults, and a plan's traffic."""
