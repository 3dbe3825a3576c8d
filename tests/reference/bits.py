"""Fields, rounds and the arithmetic decoder."""

from collections import defaultdict


class InvalidError(Exception):
    """The pages call this file invalid."""


class EndError(Exception):
    """The data ends inside a field, or before a decision is determined."""


def require(condition):
    if not condition:
        raise InvalidError


def clamp(x, least, most):
    return min(max(x, least), most)


def towards_zero(a, b):
    return a // b if a >= 0 else -(-a // b)


def take(file, size):
    data = file.read(size)
    if len(data) < size:
        raise EndError
    return data


def number(file, size=1, signed=False):
    return int.from_bytes(take(file, size), "little", signed=signed)


def varint(file):
    value = 0
    for shift in range(0, 42, 7):
        byte = number(file)
        value += byte % 128 << shift
        if byte < 128:
            return value
    raise InvalidError


def read_round(file, streams):
    try:
        lengths = [varint(file) for _ in streams]
    except EndError:
        return
    turns = max(1, min(sum(lengths) // 64, 4096) // len(streams))
    for t in range(turns):
        for stream, length in zip(streams, lengths, strict=True):
            stream.extend(file.read(length * (t + 1) // turns - length * t // turns))


class ArithmeticDecoder:
    def __init__(self, data):
        self.bytes, self.range, self.code, self.doubt = iter(data), 2**32 - 1, 0, 0
        self.contexts = defaultdict(lambda: [32768, 2])
        self.ended = False
        for _ in range(4):
            self.shift()

    def shift(self):
        byte = next(self.bytes, None)
        self.code = (256 * self.code + (byte or 0)) % 2**32
        if byte is None:
            self.doubt = (256 * self.doubt + 255) % 2**32

    def decode(self, p):
        split = (self.range >> 16) * p
        bit = self.code < split
        self.ended |= bit and self.code + self.doubt >= split
        if self.ended:
            raise EndError
        if bit:
            self.range = split
        else:
            self.code, self.range = self.code - split, self.range - split
        while self.range < 2**24:
            self.shift()
            self.range *= 256
        return int(bit)

    def bit(self, *names):
        """Decode with the mean of the contexts named; with none, a raw bit."""
        contexts = [self.contexts[name] for name in names]
        bit = self.decode(sum(p for p, _ in contexts) // len(contexts) if contexts else 32768)
        for context in contexts:
            context[0] += towards_zero((65503 if bit else 32) - context[0], context[1])
            context[1] = min(context[1] + 1, 128)
        return bit
