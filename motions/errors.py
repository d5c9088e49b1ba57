"""The error and the warning of this package."""


class MotionError(ValueError):
    """A ground motion, its file or an argument is unusable."""


class MotionWarning(UserWarning):
    """A ground motion is usable but doubtful."""
