"""Variable-length integers (LEB128), and a cursor over bytes."""

from ssimcodec.errors import FormatError

_MAX_VARINT_BYTES = 6


class OutOfBytesError(Exception):
    """The data ended inside a field; whether that is an error is the caller's to say."""


def varint(value: int) -> bytes:
    packed = bytearray()
    while value >= 0x80:
        packed.append(value & 0x7F | 0x80)
        value >>= 7
    packed.append(value)
    return bytes(packed)


class ByteReader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise OutOfBytesError
        self.position += count
        return self._data[self.position - count : self.position]

    def byte(self) -> int:
        return self.take(1)[0]

    def varint(self) -> int:
        value = 0
        for index in range(_MAX_VARINT_BYTES):
            byte = self.byte()
            value |= (byte & 0x7F) << 7 * index
            if byte < 0x80:
                return value
        raise FormatError("the file is damaged: a number in it is too long")
