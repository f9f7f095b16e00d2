"""What the package raises."""

from .urls import public_text


class Error(RuntimeError):
    """Something can't be read or written. The message names the cause, and no URL's secrets."""

    def __init__(self, *causes: object) -> None:
        super().__init__(*(public_text(str(cause)) for cause in causes))


class Fatal(Error):
    """What no granule is to blame for, and what ends a command at once."""


class Miss(Error):
    """POINT, RADIUS, BBOX, AREA or TIME meets no pixel of a sound granule."""


class NoDriver(Error):
    """This Python's GDAL has no S5L1B plugin."""


class DriverWarning(UserWarning):
    """A warning of GDAL or of the driver."""
