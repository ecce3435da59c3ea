"""The installed version, for stored files and reports."""

import functools


@functools.cache
def package_version(name: str = "hopfield-analog") -> str:
    from importlib import metadata

    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "unknown"
