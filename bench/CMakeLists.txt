# Benchmarks are built with the tests, so that they keep compiling, and are run by hand.
