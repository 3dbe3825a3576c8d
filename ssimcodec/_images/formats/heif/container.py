"""The HEIF container of AVIF and HEIC: its items, and what they say about the main picture."""

import struct
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from math import floor

from ssimcodec._images.color import rgb_codes
from ssimcodec._images.formats.boxes import Bits, boxes, whole_boxes
from ssimcodec._images.metadata.exif import from_item, orientation_in
from ssimcodec._images.metadata.light import HLG_CODE, PQ_CODE
from ssimcodec._images.picture import check_size
from ssimcodec.errors import ImageError

_PICTURE_TYPES = (b"av01", b"hvc1", b"avc1", b"vvc1", b"jpeg", b"j2k1", b"unci", b"grid", b"iovl")
_ALPHA_URNS = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_UNCARRIED_PROPERTIES = {
    b"mdcv": "the HDR mastering display",
    b"clli": "the HDR light levels",
    b"cclv": "the HDR colour volume",
    b"amve": "the HDR viewing environment",
    b"iscl": "the scaling for display",
}
_VISUAL_ENTRY_BYTES = 78  # of a track's sample entry, before its boxes
_MAX_ENTRIES = 1 << 18  # extents or links in a box: a grid has up to 65,536 tiles, and their alpha


@dataclass
class Item:
    kind: bytes = b""
    hidden: bool = False
    extents: list[memoryview] = field(default_factory=list)
    properties: list[tuple[bytes, bytes]] = field(default_factory=list)
    references: dict[bytes, list[int]] = field(default_factory=dict)

    def find(self, kind: bytes, prefix: bytes = b"") -> bytes | None:
        bodies = (body for name, body in self.properties if name == kind)
        return next((body[len(prefix) :] for body in bodies if body.startswith(prefix)), None)


class Container:
    def __init__(self, data: bytes) -> None:
        top = dict(whole_boxes(data))
        meta = dict(boxes(top.get(b"meta", b"")[4:]))
        self.items: dict[int, Item] = defaultdict(Item)
        self.primary_id = int.from_bytes(meta.get(b"pitm", b"")[4:])
        self.has_track = b"moov" in top
        if b"iinf" in meta:
            self._read_kinds(meta[b"iinf"])
            self._read_extents(meta[b"iloc"], data, meta.get(b"idat", b""))
            self._read_properties(meta.get(b"iprp", b""))
            self._read_references(meta.get(b"iref", bytes(4)))
        elif self.has_track:
            descriptions = top[b"moov"].partition(b"stsd")[2][8:]
            kind, entry = next(boxes(descriptions))
            self.items[0] = Item(kind, properties=list(boxes(entry[_VISUAL_ENTRY_BYTES:])))
        else:
            raise ImageError("the file is damaged or cut short: it lists no picture")
        self.primary = self.items[self.primary_id]
        # A grid leaves its coding, and sometimes its colours, to its tiles.
        self.coded = self.items[self.primary.references.get(b"dimg", [self.primary_id])[0]]

    def find(self, kind: bytes, prefix: bytes = b"") -> bytes | None:
        return self.primary.find(kind, prefix) or self.coded.find(kind, prefix)

    def check_sizes(self, max_pixels: int) -> None:
        """A crop, or a grid's own size, may hide a much larger picture."""
        for item in (self.primary, self.coded):
            if size := item.find(b"ispe"):
                width, height = struct.unpack_from(">II", size, 4)
                check_coded_size(width, height, max_pixels)

    def cicp(self, coded: tuple[int, int] | None = None) -> tuple[int, int, int, int] | None:
        """The container's codes, else the bitstream's. A profile overrules all but HDR ones."""
        nclx = self.find(b"colr", b"nclx")
        codes = struct.unpack_from(">HH", nclx) if nclx else coded
        has_profile = self.find(b"colr", b"prof") or self.find(b"colr", b"rICC")
        if codes is None or (has_profile and codes[1] not in (PQ_CODE, HLG_CODE)):
            return None
        return rgb_codes(*codes)

    def crop(self, width: int, height: int) -> tuple[int, int, int, int] | None:
        """The clean aperture: four fractions, for its size and its centre's offset."""
        if not (clap := self.primary.find(b"clap")):
            return None
        numbers = struct.unpack(">8i", clap)
        if min(numbers[1::2]) <= 0:
            return 0, 0, 0, 0
        across, down, right, lower = map(Fraction, numbers[::2], numbers[1::2])
        left, top = floor(right + (width - across) / 2), floor(lower + (height - down) / 2)
        return left, top, round(across), round(down)

    def pixel_aspect(self) -> float:
        across, down = struct.unpack(">II", self.find(b"pasp") or bytes(8))
        return across / down if across and down else 1

    def count_pictures(self) -> int:
        parts = {part for item in self.items.values() for part in item.references.get(b"dimg", ())}
        return 1 + sum(
            item.kind in _PICTURE_TYPES
            and not (item.hidden or item is self.primary or number in parts)
            and not item.references.keys() & {b"thmb", b"auxl"}
            for number, item in self.items.items()
        )

    def has_gain_map(self) -> bool:
        kinds = {item.kind for item in self.items.values()}
        return b"tmap" in kinds or any(b"gainmap" in urn for urn in self._auxiliaries())

    def left_out(self) -> tuple[str, ...]:
        names = [name for kind, name in _UNCARRIED_PROPERTIES.items() if self.find(kind)]
        if any(urn not in _ALPHA_URNS and b"gainmap" not in urn for urn in self._auxiliaries()):
            names.append("auxiliary images, such as a depth map")
        if any(item.kind == b"sato" for item in self.items.values()):
            names.append("the further bits of a sample transform")
        return tuple(names)

    def exif(self) -> bytes | None:
        blocks = (b"".join(item.extents) for item in self.items.values() if item.kind == b"Exif")
        return from_item(next(blocks, b""))

    def notices(self) -> tuple[str, ...]:
        turned = self.primary.find(b"irot") or self.primary.find(b"imir")
        if not turned and orientation_in(self.exif()) != 1:
            return ("the Exif orientation was not applied, since the file's own boxes overrule it",)
        return ()

    def _auxiliaries(self) -> list[bytes]:
        bodies = (item.find(b"auxC") for item in self.items.values())
        return [body[4:].partition(b"\0")[0] for body in bodies if body]

    def _read_kinds(self, iinf: bytes) -> None:
        for _, entry in boxes(iinf[8 if iinf[0] else 6 :]):
            id_end = 8 if entry[0] > 2 else 6
            item = self.items[int.from_bytes(entry[4:id_end])]
            item.kind, item.hidden = entry[id_end + 2 : id_end + 6], bool(entry[3] & 1)

    def _read_extents(self, iloc: bytes, file: bytes, idat: bytes) -> None:
        take, total = Bits(iloc), 0
        version, _ = take(8), take(24)
        offset_bits, length_bits, base_bits, index_bits = (8 * take(4) for _ in range(4))
        id_bits = 32 if version > 1 else 16
        for _ in range(take(id_bits)):
            item = self.items[take(id_bits)]
            source = memoryview(idat if version and take(16) & 15 else file)
            _, base, count = take(16), take(base_bits), take(16)
            _check_entries(total := total + 1 + count)
            for _ in range(count):
                take(index_bits if version else 0)
                start, length = base + take(offset_bits), take(length_bits)
                item.extents.append(source[start : start + length if length else None])

    def _read_properties(self, iprp: bytes) -> None:
        parts = list(boxes(iprp))
        properties = list(boxes(dict(parts).get(b"ipco", b"")))
        for take in (Bits(body) for kind, body in parts if kind == b"ipma"):
            version, flags, count = take(8), take(24), take(32)
            _check_entries(count)
            for _ in range(count):
                item = self.items[take(32 if version else 16)]
                for _ in range(take(8)):
                    _essential, index = take(1), take(15 if flags & 1 else 7)
                    item.properties += properties[index - 1 : index] if index else []

    def _read_references(self, iref: bytes) -> None:
        id_bits = 32 if iref[0] else 16
        for kind, body in boxes(iref[4:]):
            take = Bits(body)
            item = self.items[take(id_bits)]
            if targets := [take(id_bits) for _ in range(take(16))]:
                item.references.setdefault(kind, []).extend(targets)


def is_lossy(data: bytes) -> bool:
    """Exact coding of RGB needs the identity matrix. The headers tell no more than that."""
    nclx = Container(data).find(b"colr", b"nclx")
    return not nclx or any(nclx[4:6])


def check_coded_size(width: int, height: int, max_pixels: int) -> None:
    """A coded frame or tile may be padded past the picture's edges."""
    if width * height > 2 * max_pixels + (1 << 18):
        check_size(width, height, max_pixels)


def _check_entries(count: int) -> None:
    if count > _MAX_ENTRIES:
        raise ImageError(f"the file lists more than {_MAX_ENTRIES:,} items or parts")
