"""A lossless compressor for XML, SGML, HTML and JSON that extracts and searches without unpacking.

`compress`, `decompress` and `open` work as those of `gzip` and `lzma` do. An `Archive` answers queries,
decoding only what they name. `tagzip.spark` does both on a cluster.
"""

from . import _native
from ._archive import Archive
from ._bytes import compress, decompress
from ._error import Error
from ._open import open
from ._table import Table

__all__ = ["Archive", "Error", "Table", "compress", "decompress", "open"]
__version__: str = _native.VERSION
