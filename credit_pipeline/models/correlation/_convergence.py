"""What an iteration raises if it reaches its last step with no answer."""

from credit_pipeline.core.errors import DataError


class ConvergenceError(DataError):
    """A segment's estimate becomes a remark. Anywhere else it stops the work, with its message."""
