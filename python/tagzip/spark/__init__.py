"""Reading and writing archives on Spark. Install `tagzip[spark]`, on the executors too."""

from ._compress import compress
from ._source import TagzipDataSource, register

__all__ = ["TagzipDataSource", "compress", "register"]
