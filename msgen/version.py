"""The version, in a file of its own so that reading it imports nothing."""

__version__ = "0.1.0"

LIBRARIES = (
    "numpy",
    "numba",
    "llvmlite",
    "scipy",
    "deap",
    "matplotlib",
    "pydantic",
    "python-calamine",
    "distributed",
)


def versions() -> dict[str, str]:
    """What a bug report needs."""
    import platform
    from importlib import metadata

    found = {"msgen": __version__, "Python": platform.python_version(), "system": platform.platform()}
    for library in LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            found[library] = "not installed"
    return found
