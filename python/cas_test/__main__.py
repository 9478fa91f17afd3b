"""`python -m cas_test` is `cas-test`."""
from .launcher import cas_test

cas_test()
