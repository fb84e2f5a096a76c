"""What both the tests and the benchmarks need, so that neither imports the other.

It starts servers and browsers, makes simulated uploads, injects faults and measures accuracy.
"""
