"""What a published site needs to know of the package that decodes a codec in WebAssembly."""

from dataclasses import dataclass
from typing import NamedTuple


class PackageFile(NamedTuple):
    path: str  # in the package
    name: str  # in a site. Code is gzipped there, since many servers compress nothing
    sha256: str  # before that


@dataclass(frozen=True)
class WasmDecoder:
    name: str
    package: str  # on npm
    version: str
    folder: str  # in a site's folder of code
    files: tuple[PackageFile, PackageFile, PackageFile]  # the script, the binary, and the package's notice
    gzipped_bytes: tuple[int, int]  # of the first two, for estimates
    licences: tuple[str, ...]  # files in viewer/licences, since the packages lack the texts
    without_it: str = ""  # if most browsers have a decoder of their own: which of them would be left out

    @property
    def is_fallback(self) -> bool:
        return bool(self.without_it)

    @property
    def code_files(self) -> list[str]:
        """In a site's folder of code."""
        return [f"{self.folder}/{file.name}" for file in self.files[:2]]

    @property
    def licence_file(self) -> str:
        return f"{self.folder}/LICENSE.txt"
