import os

from tests.baselines.jobs.quiet_ray import ENVIRONMENT

# Ray reads these when it is imported, which other libraries do unasked.
os.environ.update(ENVIRONMENT)
