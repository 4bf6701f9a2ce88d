from tests.reports.conftest import charts

__all__ = ["charts"]
