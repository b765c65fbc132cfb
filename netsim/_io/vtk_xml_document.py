"""The elements of a VTK XML file, and the values of its arrays: text, base64 or appended, perhaps compressed."""

import base64
import binascii
import lzma
import re
import zlib
from bisect import bisect_right
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from netsim._base.checks import Floats
from netsim._io.source import MAX_VALUES, Source
from netsim._io.vtk_common import TIME_FIELDS, Cursor, doubles

_DTYPES = {
    "Int8": "i1",
    "Int16": "i2",
    "Int32": "i4",
    "Int64": "i8",
    "UInt8": "u1",
    "UInt16": "u2",
    "UInt32": "u4",
    "UInt64": "u8",
    "Float32": "f4",
    "Float64": "f8",
}
_MAX_LZMA_BYTES = 1 << 28  # A small compressed file can ask for any amount of memory.
_DECOMPRESSORS: dict[str, Any] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lambda: lzma.LZMADecompressor(memlimit=_MAX_LZMA_BYTES),
}
_APPENDED_START = re.compile(rb"(?P<tag><AppendedData\b[^<>]*>)\s*_")  # The data begin after the underscore.
_EARLY_ENDS = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
)
_COUNT = re.compile("[0-9]{1,18}")
# Where the root element is looked for: a declaration and comments may come before it.
_SEARCHED_BYTES = 4096
_SEARCHED_LINES = 50


def is_vtk_xml(source: Source) -> bool:
    # UTF-8 is tried as well as the detected encoding, since binary numbers can mislead the detection.
    as_utf8 = source.head[:_SEARCHED_BYTES].decode("utf-8-sig", "replace")
    as_detected = " ".join(source.first_lines[:_SEARCHED_LINES])
    return any(text.lstrip().startswith("<") and "<VTKFile" in text for text in (as_utf8, as_detected))


class Document:
    """A parsed file, which knows the line of each element."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines: dict[Element, int] = {}
        self._values_declared = 0

        with source.binary() as stream:
            data = stream.read()
        if b"<VTKFile" not in source.head:  # Saved again as UTF-16 or UTF-32.
            data = data.decode(source.encoding, "replace").encode()
        markup, self._appended = _split_off_appended(data)
        self.is_closed = markup is data or data.rfind(b"</AppendedData") >= 0  # Otherwise the appended data are cut.
        if not markup.isascii():  # A stray byte in a name must not stop the parser.
            markup = markup.decode("utf-8-sig", "replace").encode()
        self.root = self._parse(markup)
        self.kind = self.root.get("type", "")

        self._byte_order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._appended_is_raw = self.root.find("AppendedData[@encoding='raw']") is not None
        offsets = [element.get("offset", "").strip() for element in self.root.iter()]
        self._offsets = sorted(int(offset) for offset in offsets if _COUNT.fullmatch(offset))

    def error(self, element: Element, message: str) -> ValueError:
        return self.source.error(message, self.lines[element])

    def count(self, element: Element, attribute: str, default: str = "") -> int:
        text = element.get(attribute, default).strip()
        if not _COUNT.fullmatch(text):
            raise self.error(element, f"{attribute} is {text[:40]!r}; it must be a count")
        return int(text)

    def components(self, element: Element) -> int:
        return self.count(element, "NumberOfComponents", "1")

    def array(self, element: Element, rows: int) -> Floats:
        """The (rows, components) values of a DataArray."""
        width = self.components(element)
        count = rows * width
        self._values_declared += count
        if self._values_declared > MAX_VALUES:
            raise self.error(element, f"declares more than {MAX_VALUES:,} values; save it with fewer arrays")
        if element.get("format", "ascii") == "ascii":
            values = self._text_values(element, count)
        else:
            values = self._binary_values(element, count)
        return values.reshape(rows, width)

    def time(self) -> float | None:
        """That of the field data."""
        names = [name.lower() for name in TIME_FIELDS]
        for element in self.root.findall(".//FieldData/*"):
            is_one_number = element.get("NumberOfTuples", "1").strip() == "1" and element.get("type") in _DTYPES
            if is_one_number and element.get("Name", "").lower() in names:
                return self.array(element, 1).item()
        return None

    def labels(self, element: Element, rows: int) -> np.ndarray:
        """The (rows, 1) strings of an array. Each ends in a zero byte, and as text each byte is a number."""
        if element.get("format", "ascii") == "ascii":
            codes = self._text_values(element, len(_own_text(element).split()))
            data = np.nan_to_num(codes).clip(0, 255).astype("u1").tobytes()
        else:
            data = bytes(self._binary_data(element, size=None))
        words = data.decode(errors="replace").split("\0")[:-1]
        if len(words) != rows:
            raise self.error(element, f"has {len(words):,} labels for {rows:,} points; correct it")
        return np.array(words, dtype=object)[:, None]

    def _parse(self, markup: bytes) -> Element:
        """Expat is driven directly, since ElementTree's own parser does not tell an element's line."""
        builder = TreeBuilder()
        parser = expat.ParserCreate("utf-8")

        def start_element(tag: str, attributes: dict[str, str]) -> None:
            element = builder.start(tag, attributes)
            self.lines[element] = parser.CurrentLineNumber

        def refuse_doctype(*_: object) -> None:  # Its entities could expand without bound.
            raise self.source.error("has a DOCTYPE, which VTK files do not use; remove it", parser.CurrentLineNumber)

        parser.buffer_text = True
        parser.StartElementHandler = start_element
        parser.EndElementHandler = builder.end
        parser.CharacterDataHandler = builder.data
        parser.StartDoctypeDeclHandler = refuse_doctype
        try:
            parser.Parse(markup, True)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            message = f"is cut short or garbled ({reason})"
            if reason in _EARLY_ENDS:
                raise self.source.cut_short(message, line=error.lineno) from None
            raise self.source.error(message, error.lineno) from None
        return builder.close()

    def _text_values(self, element: Element, count: int) -> Floats:
        text = _own_text(element) + b" "  # The space keeps the cursor from taking the end for a cut.
        cursor = Cursor(self.source, text, self.lines[element])
        values = cursor.numbers(count)
        if cursor.peek():
            raise self.error(element, f"has more than the {count:,} values declared; correct the count")
        return values

    def _binary_values(self, element: Element, count: int) -> Floats:
        dtype = self._dtype(element, "type")
        return doubles(np.frombuffer(self._binary_data(element, count * dtype.itemsize), dtype))

    def _binary_data(self, element: Element, size: int | None) -> bytes | memoryview:
        try:
            return self._unpack(element, self._stored_bytes(element), size)
        except (binascii.Error, zlib.error, lzma.LZMAError, EOFError) as error:
            name = element.get("Name", "")
            raise self.error(element, f"the array {name[:40]!r} is cut short or garbled ({error})") from None

    def _dtype(self, element: Element, attribute: str, default: str = "") -> np.dtype:
        kind = element.get(attribute, default)
        float_header = attribute == "header_type" and kind.startswith("Float")
        if kind not in _DTYPES or float_header:
            raise self.error(element, f"has the unknown {attribute} {kind[:40]!r}; save the file again")
        return np.dtype(self._byte_order + _DTYPES[kind])

    def _stored_bytes(self, element: Element) -> memoryview:
        """An array's header and its data, from inside the element or from the appended section."""
        if element.get("format") != "appended":
            return _from_base64(_own_text(element))
        start = self.count(element, "offset")
        following = bisect_right(self._offsets, start)  # An array ends where the next one starts.
        end = self._offsets[following] if following < len(self._offsets) else None
        stored = self._appended[start:end]
        if self._appended_is_raw:
            return stored
        return _from_base64(bytes(stored))

    def _unpack(self, element: Element, stored: memoryview, size: int | None) -> bytes | memoryview:
        """The bytes of an array's values. Their number is `size`, or for text whatever the header says."""
        payload = _Payload(stored, self._dtype(self.root, "header_type", "UInt32"))
        compressor = self.root.get("compressor")
        if not compressor:
            return payload.plain(size)
        if compressor not in _DECOMPRESSORS:
            raise self.error(element, f"is packed by {compressor[:40]!r}; save it with ZLib, LZMA or no compression")
        return payload.decompressed(size, compressor)


class _Payload:
    """A binary array as it is stored: a header of integers, then the data. Sizes that do not fit raise EOFError."""

    def __init__(self, stored: memoryview, header_type: np.dtype) -> None:
        self.rest = stored
        self.header_type = header_type

    def plain(self, size: int | None) -> memoryview:
        """The header is the number of bytes."""
        (declared,) = self._take_integers(1)
        size = declared if size is None else size
        with_header = size + self.header_type.itemsize  # Some writers count the header too.
        if declared not in (size, with_header):
            raise EOFError(f"{declared:,} bytes declared, {size:,} needed")
        return self._take(size)

    def decompressed(self, size: int | None, compressor: str) -> bytes:
        """The header is the number of blocks, the sizes of a full one and of the last, then each one's packed size."""
        count, full_size, last_size = self._take_integers(3)
        packed_sizes = self._take_integers(count)
        sizes = [full_size] * count
        if count and last_size:  # Zero means that the last block is full too.
            sizes[-1] = last_size
        size = min(sum(sizes), MAX_VALUES) if size is None else size
        if sum(sizes) != size or min(sizes, default=1) < 1:
            raise EOFError(f"{sum(sizes):,} bytes declared, {size:,} needed")

        blocks = []
        for packed_size, expected in zip(packed_sizes, sizes, strict=True):
            decompressor = _DECOMPRESSORS[compressor]()
            # One byte more than expected shows too long a block, without unpacking all of it.
            block = decompressor.decompress(self._take(packed_size), expected + 1)
            if len(block) != expected or not decompressor.eof:
                raise EOFError(f"a block does not unpack to its {expected:,} bytes")
            blocks.append(block)
        return b"".join(blocks)

    def _take(self, size: int) -> memoryview:
        if not 0 <= size <= len(self.rest):
            raise EOFError(f"{size:,} bytes declared, {len(self.rest):,} left")
        taken = self.rest[:size]
        self.rest = self.rest[size:]
        return taken

    def _take_integers(self, count: int) -> list[int]:
        data = self._take(count * self.header_type.itemsize)
        return np.frombuffer(data, self.header_type).tolist()


def _split_off_appended(data: bytes) -> tuple[bytes, memoryview]:
    """The markup, and the appended data. Raw bytes are not XML, so the parser must not see them."""
    start = _APPENDED_START.search(data)
    if start is None:
        return data, memoryview(b"")
    end = data.rfind(b"</AppendedData")
    if end < 0:
        end = len(data)
    markup = data[: start.end("tag")] + b"</AppendedData></VTKFile>"
    return markup, memoryview(data)[start.end() : end]


def _own_text(element: Element) -> bytes:
    """An element's text without that of its children, such as an array's InformationKey."""
    parts = [element.text or ""]
    parts += [child.tail or "" for child in element]
    return " ".join(parts).encode()


def _from_base64(text: bytes) -> memoryview:
    """Decode text in which the header and the data may each have their own padding."""
    without_spaces = b"".join(text.split())
    parts = re.findall(rb"[^=]+=*", without_spaces)
    decoded = [base64.b64decode(part, validate=True) for part in parts]
    return memoryview(b"".join(decoded))
