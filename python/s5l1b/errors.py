"""What the package raises."""


class Error(RuntimeError):
    """Something can't be read or written. The message names the cause."""


class Miss(Error):
    """POINT, RADIUS or BBOX meets no pixel of a sound granule."""


class NoDriver(Error):
    """This Python's GDAL has no S5L1B plugin."""


class DriverWarning(UserWarning):
    """A warning of GDAL or of the driver."""
