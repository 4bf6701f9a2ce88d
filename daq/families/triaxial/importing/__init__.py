import daq.importers  # noqa: F401
