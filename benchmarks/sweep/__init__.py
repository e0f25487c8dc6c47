"""The worst case of each method and command, on mines drawn from a seed.

It imports nothing of the project but the public interface, so that it can measure an earlier release too.
"""
