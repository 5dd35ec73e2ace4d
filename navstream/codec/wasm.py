"""What a published site needs to know of the package that decodes a codec in WebAssembly."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class WasmDecoder:
    name: str
    package: str  # on npm
    version: str
    folder: str  # in a site's folder of code
    hashes: Mapping[str, str]  # SHA-256 of each file that a site gets: the script, the binary and the README
    gzipped_bytes: tuple[int, int]  # of the first two, for estimates
    licences: tuple[str, ...]  # files in viewer/licences, since the packages lack the texts
    without_it: str = ""  # if most browsers have a decoder of their own: which of them would be left out

    @property
    def is_fallback(self) -> bool:
        return bool(self.without_it)

    @property
    def code_files(self) -> list[str]:
        """In a site. They are gzipped, since many servers compress nothing."""
        return [f"{self.folder}/{name}.gz" for name in list(self.hashes)[:2]]

    @property
    def licence_file(self) -> str:
        return f"{self.folder}/LICENSE.txt"
