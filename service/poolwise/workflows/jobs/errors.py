"""What can go wrong with a job, apart from its call being refused."""

from poolwise.core.errors import Refusal


class JobFailed(Refusal):
    """The job met a fault in Poolwise, or its process died each time it ran."""

    code = "job_failed"
