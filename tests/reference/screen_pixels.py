"""docs/format/screen-pixels.md: the stream of one region of the screen layer."""

from bisect import bisect_left
from collections import defaultdict
from contextlib import suppress
from functools import cache

from .bits import ArithmeticDecoder, EndError, clamp, towards_zero

NO_MATCH = {"offset": 1, "mismatch": 2**20, "colour": None}
STRIPS = (0, -8), (1, -3), (2, -3), (3, -3), (4, -3), (6, -3), (1, -11), (1, 5)


def make_squash():
    squash, odds = {}, 2**32
    for logit in range(2816):
        squash[logit] = 2**48 // (2**32 + odds)
        squash[-logit] = 65536 - squash[logit]
        odds = odds * 4278222805 >> 32
    return [squash[logit] for logit in range(-2815, 2816)]


SQUASH = make_squash()
STRETCH = [bisect_left(SQUASH, 16 * top + 8) - 2815 for top in range(4096)]


def length(value, most=32):
    return min(value.bit_length(), most)


def half_octaves(value):
    return value if value < 4 else 2 * length(value) - 2 + (value >> length(value) - 2) % 2


def hashed(state, *values):
    for value in values:
        state = ((state ^ state >> 15) + value + 1) * 0x9E3779B1 % 2**32
    return state


def samples(colour):
    return colour & 255, colour >> 8 & 255, colour >> 16


def packed(values):
    return sum(value % 256 << 8 * channel for channel, value in enumerate(values))


@cache
def distance(a, b):
    return sum(abs(p - q) for p, q in zip(samples(a), samples(b), strict=True))


def shifted(colour, sign, other):
    return packed(p + sign * q for p, q in zip(samples(colour), samples(other), strict=True))


def tint(a, b):
    green, red, blue = (p - q for p, q in zip(samples(a), samples(b), strict=True))
    return abs(red - green) + abs(blue - green)


def wrapped(value):
    return (value + 32768) % 65536 - 32768


class Mixer:
    """Counters and weights, each under a name."""

    def __init__(self, data):
        self.decoder = ArithmeticDecoder(data)
        self.counters, self.weights = defaultdict(lambda: [2**21, 0]), {}

    def probability(self, name):
        return max(self.counters[name][0] >> 6, 1)

    def count(self, name, bit, memory):
        p, n = self.counters[name]
        step = (2**22 - 1 - p if bit else p) * (131072 // (2 * n + 3)) >> 16
        self.counters[name] = [p + step if bit else p - step, n + (n < memory)]

    def plain(self, name):
        bit = self.decoder.decode(self.probability(name))
        self.count(name, bit, 255)
        return bit

    def ask(self, names, first, start, second):
        """Decode a mixed decision, and return it with what is needed to learn from it."""
        inputs = [STRETCH[self.counters[name][0] >> 10] for name in names]
        sets = [self.weights.setdefault(*new) for new in ((first, [start] * 8), (second, [0] * 8))]
        total = sum(wrapped(a + b) * x for x, a, b in zip(inputs, *sets, strict=False))
        p = SQUASH[clamp(total >> 14, -2815, 2815) + 2815]
        return self.decoder.decode(p), p, names, inputs, sets

    def learn(self, bit, p, names, inputs, sets):
        error = 65536 * bit - p
        if abs(error) > 128:
            for name in names:
                self.count(name, bit, 90)
        if abs(error) > 512:
            for weights in sets:
                for i, x in enumerate(inputs):
                    weights[i] = wrapped(weights[i] + (((error * 5 >> 4) * x >> 15) + 1 >> 1))
        return bit


class Region:
    def __init__(self, data, height, width, channels):
        self.mixer, self.width, self.channels = Mixer(data), width, channels
        self.bits = clamp(length(height * width) - 3, 10, 17)
        self.pixels, self.offset, self.offsets = [], width, [width] * (width + 2)
        self.misses = self.wrong_guesses = 0
        self.tables = defaultdict(lambda: {"key": 0, "position": 0, "list": []})
        self.by_green, self.by_green_and_west = {}, {}

    def at(self, up, right, back=0):
        index = len(self.pixels) - up * self.width + right - back
        return self.pixels[index] if 0 <= index < len(self.pixels) else 0

    def near(self, back=0):
        places = (0, -1), (1, 0), (1, -1), (1, 1), (0, -2), (2, 0)
        return [self.at(*place, back) for place in places]

    def slot(self, key, most=32):
        return key >> 32 - min(self.bits, most)

    def read_row(self, masked):
        end, self.last_break = len(self.pixels) + self.width, -1024
        while len(self.pixels) < end:
            x = len(self.pixels) % self.width
            if masked[x]:
                self.pixels.append(self.at(0, -1))
            elif span := self.flat_span(x, [*masked[x : x + 32], 1].index(1)):
                self.read_run(x, span)
            else:
                self.read_repeat(x)
        return self.pixels[-self.width :]

    def flat_span(self, x, most):
        flat, at = self.at(0, -1), self.at
        if {*self.near(), at(1, -2), at(2, -1), at(2, 1)} != {flat} or at(0, -3) != at(1, -3):
            return 0
        for i in range(most):
            sources = [at(0, i, d) for d in (self.offset, self.offsets[x + i]) if d > i]
            if {at(1, i + 2), at(2, i + 2), *sources} != {flat}:
                return i
        return most

    def read_run(self, x, span):
        flat, run = self.at(0, -1), 0
        deep = self.at(3, 0) == self.at(4, 0) == flat
        if self.mixer.plain(("whole", length(span), length(x - self.last_break, 11), deep)):
            self.pixels += [flat] * span
            return
        for bit in reversed(range(length(span - 1))):
            if run + 2**bit < span and self.mixer.plain(("run", length(span - 1), run + 2**bit)):
                run += 2**bit
        self.pixels += [flat] * run
        self.last_break = x + run
        self.read_pixel(x + run, flat)

    def read_repeat(self, x):
        at, d = self.at, self.offset
        w, n, nw, ne, ww, nn = self.near()
        places = (0, -1), (1, 0), (1, -1), (1, 1), (2, 0), (1, 2)
        if self.misses % 2 or any(at(*place) != at(*place, d) for place in places):
            self.read_pixel(x, None)
            return
        strips = [(up, right + i) for up, right in STRIPS[:4] for i in range(8)]
        same, colour = all(at(*place) == at(*place, d) for place in strips), at(0, 0, d)
        name = (
            "repeat", same, colour == n, colour == w, colour == at(0, 0, self.offsets[x]), n == nn,
            n == nw, n == ne, w == nw, w == ww, self.misses == 0, d == self.offsets[x],
            d == self.width,
        )  # fmt: skip
        if self.mixer.probability(name) <= (63000 if same else 64736):
            self.read_pixel(x, None)
            self.mixer.count(name, self.pixels[-1] == colour, 255)
        elif self.mixer.plain(name):
            self.pixels.append(colour)
            self.offsets[x], self.misses = d, 2 * self.misses % 2**32
        else:
            self.read_pixel(x, colour)

    def read_pixel(self, x, excluded):
        w, slots = self.at(0, -1), self.look_up()
        lists = [slot["list"] for slot in slots]
        lists[3] = [(shifted(colour, 1, w), count) for colour, count in lists[3]]
        offsets = [self.offset, self.offsets[x], self.offsets[x + 2], self.width]
        offsets += [len(self.pixels) - slot["position"] for slot in slots[:3] if slot["list"]]
        best, rival = self.match(offsets)

        candidates, colour = self.read_candidates(lists, best, rival, excluded)
        if colour is None:
            colour = self.read_escape(candidates, best)

        for slot, seen in zip(slots, [colour] * 3 + [shifted(colour, -1, w)], strict=True):
            old = slot["list"]
            place = [*(entry[0] for entry in old), seen].index(seen)
            times = old[place][1] if place < len(old) else 0
            overtaken = [(other, count - count // 4) for other, count in old[:place]]
            slot["list"] = [(seen, min(times + 1, 255)), *overtaken, *old[place + 1 :]][:3]
            slot["position"] = len(self.pixels)
        self.pixels.append(colour)
        self.misses = (2 * self.misses + (colour != best["colour"])) % 2**32
        self.offset = self.offsets[x] = (rival if colour == rival["colour"] else best)["offset"]

    def look_up(self):
        w, n, nw, ne, _, _ = near = self.near()
        far = [self.at(*place) for place in ((1, -2), (1, 2), (2, -2), (2, -1), (2, 1), (2, 2))]
        slopes = [shifted(colour, -1, w) for colour in (n, nw, ne)]
        slots = []
        for order, values in enumerate((near + far, near, near[:2], slopes)):
            key = hashed(0, *values)
            slots.append(self.tables[order, self.slot(key, 12 if order == 3 else 32)])
            if slots[-1]["key"] != key:
                slots[-1].update(key=key, position=0, list=[])
        return slots

    def match(self, offsets):
        best = rival = NO_MATCH
        places = [(up, right + i) for up, right in STRIPS for i in range(8)]
        here = [self.at(*place) for place in places]
        for d in dict.fromkeys(offsets):
            gaps = [distance(a, self.at(*place, d)) for a, place in zip(here, places, strict=True)]
            nearest = gaps[places.index((0, -1))] + gaps[places.index((1, 0))]
            new = {"offset": d, "mismatch": 32 * nearest + sum(gaps), "colour": self.at(0, 0, d)}
            differs = new["colour"] != best["colour"]
            if new["mismatch"] < best["mismatch"]:
                best, rival = new, best if differs else rival
            elif differs and new["mismatch"] < rival["mismatch"]:
                rival = new
        return best, rival

    def read_candidates(self, lists, best, rival, excluded):
        w, n, nw, ne, _, _ = near = self.near()
        at, there = self.at, self.near(best["offset"])
        agreement = (there[0] == w) + (there[1] == n) + (there[2:4] == [nw, ne])
        first_seen = [*map(bool, lists), True].index(True)
        heads = [[own[i][0] for own in lists if i < len(own)] for i in range(3)]
        offers = [best["colour"]] * (agreement == 3 or first_seen == 0)
        offers += [*heads[0], best["colour"], *heads[1], w, n]
        offers += [rival["colour"]] * (rival["mismatch"] < 2048) + heads[2]
        candidates = [colour for colour in dict.fromkeys(offers) if colour != excluded][:4]

        by_channel = zip(samples(w), samples(n), samples(nw), strict=True)
        gradient = packed(clamp(a + b - c, 0, 255) for a, b, c in by_channel)
        activity = length(distance(w, nw) + distance(n, nw) + distance(n, ne), 11)
        shape = 0
        for other in (*near, at(1, -2), at(1, 2), at(2, -1), at(2, 1), at(0, -3), at(3, 0)):
            shape = 4 * shape + (other % 256 >> 6)
        closeness = length(best["mismatch"], 15), length(rival["mismatch"], 15)

        asked, found = [], None
        for rank, colour in enumerate(candidates):
            turn, out = min(rank + (excluded is not None), 2), {excluded, *candidates[: rank + 1]}
            counts, names = [dict(own).get(colour, 0) for own in lists], []
            for order, own in enumerate(lists):
                others = sum(count for other, count in own if other not in out)
                classes = [bisect_left((0, 1, 2, 3, 5, 11, 39), c) for c in (counts[order], others)]
                is_head = bool(own) and own[0][0] == colour
                names.append(("counts", order, turn, *classes, is_head, len(own) == 3))
            role = 1 if colour == best["colour"] else 2 if colour == rival["colour"] else 0
            equal = (other == colour for other in (*near, at(1, -2), at(1, 2), at(2, 1)))
            look = (colour % 256 >> 5) + 8 * (colour == w) + 16 * (colour == n) + 32 * (turn > 0)
            names += [
                ("mismatch", turn, role, *closeness, agreement),
                ("pattern", turn, w == nw, n == nw, *equal),
                ("gradient", turn, role, half_octaves(distance(colour, gradient)), activity),
                ("shape", self.slot(hashed(0, shape, look))),
            ]
            first = "order", turn, [*map(bool, counts), True].index(True), first_seen
            asked.append(self.mixer.ask(names, first, 2750, ("match", turn, role, closeness[0])))
            if asked[-1][0]:
                found = colour
                break
        for decision in asked:
            self.mixer.learn(*decision)
        return candidates, found

    def read_escape(self, candidates, best):
        green, previous = self.read_sample(0, 0, best, None)
        if self.channels == 1:
            return green
        slot = self.slot(hashed(0, green, self.at(0, -1)))
        colour = self.read_guess(green, self.by_green_and_west.get(slot), candidates)
        if colour is None:
            red, previous = self.read_sample(1, green, best, previous)
            blue, _ = self.read_sample(2, packed((green, red)), best, previous)
            colour = packed((green, red, blue))
        self.by_green[green] = self.by_green_and_west[slot] = colour
        return colour

    def read_guess(self, green, after_west, candidates):
        w, n, *_ = self.near()
        guess, source = self.by_green.get(green, 0x010101 * green), 0
        if after_west is not None and after_west % 256 == green:
            guess, source = after_west, 1 + (after_west == guess)
        if guess in candidates:
            return None
        gap = half_octaves(min(tint(guess, w), tint(guess, n)))
        names = [
            ("record", source, self.wrong_guesses),
            ("tint", source, gap, length(tint(w, n), 7)),
            ("tree", self.slot(hashed(0, 3 + source, guess)), 0),
        ]
        right = self.mixer.learn(*self.mixer.ask(names, ("source", source), 7000, ("tint", gap)))
        self.wrong_guesses = (2 * self.wrong_guesses + 1 - right) % 256
        return guess if right else None

    def read_sample(self, channel, earlier, best, previous):
        predictions, contexts = self.predict(channel, earlier, best, previous)
        w, n, nw, ne, _, _ = self.near()
        coarse = (w % 256 >> 5) + 8 * (n % 256 >> 5) + 64 * (nw % 256 >> 6) + 256 * (ne % 256 >> 6)
        key = hashed(0, channel, earlier)
        extras = 2**24 + w, 2 * 2**24 + n, 3 * 2**24 + (w >> 19 if channel else coarse)
        keys, value = [key, *(hashed(key, extra) for extra in extras)], 0
        for bit in reversed(range(8)):
            threshold, names = value + 2**bit, []
            for i, gap in enumerate(prediction - threshold for prediction in predictions):
                gap_class = half_octaves(gap) if gap >= 0 else 16 + half_octaves(-gap - 1)
                names.append(("gap", i, channel, contexts[i], bit, gap_class))
            half, node = (0, threshold >> 4) if bit >= 4 else (16 + (value >> 4), threshold % 16)
            names += [("tree", self.slot(hashed(key, half)), node) for key in keys]
            sets = ("bit", channel, bit), 3500, ("activity", channel, contexts[0])
            value += self.mixer.learn(*self.mixer.ask(names, *sets)) << bit
        return value, predictions

    def predict(self, channel, earlier, best, previous):
        def base(colour):
            return samples(colour)[0] + samples(colour)[channel - 1] >> 1 if channel else 0

        def excess(colour):
            return samples(colour)[channel] - base(colour)

        near, at = self.near(), self.at
        w, n, nw, ne, ww, nn = map(excess, near)
        drift = w + n - sum(map(excess, self.near(best["offset"])[:2]))
        values = [
            w + n - nw,
            (6 * (w + n) - 3 * nw + 2 * ne - ww - nn + 4) * 57 >> 9,
            excess(best["colour"]) + (drift >> 1),
        ]
        measures = [abs(w - nw) + abs(n - nw) + abs(n - ne)]
        if channel == 0:
            values.append(n + ne - excess(at(2, 1)))
            bend = abs(w - nw - ww + excess(at(1, -2))) + abs(n - nw - nn + excess(at(2, -1)))
            measures += [bend, best["mismatch"] >> 5, abs(w - nw - n + nn)]
            contexts = [length(measure, 7) for measure in measures]
        else:
            dark, light = (pick(near, key=lambda colour: colour % 256) for pick in (min, max))
            span, rise = light % 256 - dark % 256, earlier % 256 - dark % 256
            change = towards_zero((excess(light) - excess(dark)) * rise, span) if span else 0
            values.append(excess(dark) + change)
            measures += [abs(samples(earlier)[channel - 1] - previous[i]) for i in (1, 2)]
            contexts = [length(measure, 7) for measure in measures]
            contexts.append(length(4 * abs(rise) // (span + 1), 3) + 4 * (span > 24))
        return [clamp(value + base(earlier), 0, 255) for value in values], contexts


def read_region(data, mask, channels):
    """The whole rows that the data holds, as samples in the picture's order."""
    region, rows = Region(data, *mask.shape, channels), []
    with suppress(EndError):
        for masked in mask.tolist():
            pixels = map(samples, region.read_row(masked))
            rows.append(
                [(red, green, blue) if channels == 3 else (green,) for green, red, blue in pixels]
            )
    return rows
