"""The installed version, for stored files and reports."""

import functools

# Of results, as JSON or .npz. Designs and studies have their own.
FORMAT_VERSION = 1


@functools.cache
def package_version(name: str = "hopfield-analog") -> str:
    """A package's version, or "unknown" if it is not installed."""
    from importlib import metadata

    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "unknown"
