"""The raw stream against SPIHT as Said and Pearlman give it, with its three lists."""

import numpy as np
import pytest

from ssimcodec._modes.spiht.decoder import Rounding, decode_stream
from ssimcodec._modes.spiht.encoder import encode_stream
from ssimcodec._modes.spiht.pyramid import LOW, Pyramid
from ssimcodec._modes.spiht.scheme import Scheme


class ListSpiht:
    """Counts bits and tracks what a decoder would know. A node is (band, row, column).

    The trees start at the coarsest detail bands, and two implied decisions cost nothing.
    """

    def __init__(self, values, pyramid):
        self.values, self.known, self.bits = values, np.zeros_like(values), 0
        self.bands = {(band.level, band.orientation): band for band in pyramid.bands}
        roots = [
            (band, *place)
            for band in pyramid.bands
            if 0 in getattr(self.bands.get((band.level + 1, band.orientation)), "shape", (0,))
            for place in np.ndindex(band.shape)
        ]
        self.insignificant, self.significant = roots, []
        self.sets = [("D", node) for node in roots if self.children(node)]

    def children(self, node):
        band, *place = node
        if band.orientation == LOW or band.level == 1:
            return []
        child = self.bands[band.level - 1, band.orientation]
        rows, columns = (
            range(2 * at, 2 * at + 2 if at + 1 < side else child_side)
            for at, side, child_side in zip(place, band.shape, child.shape, strict=True)
        )
        return [(child, y, x) for y in rows for x in columns]

    def descendants(self, node):
        return [n for child in self.children(node) for n in (child, *self.descendants(child))]

    def value(self, node):
        return int(node[0].of(self.values)[node[1:]])

    def ask(self, nodes, threshold, implied=False):
        self.bits += not implied
        return any(abs(self.value(node)) >= threshold for node in nodes)

    def sort(self, node, threshold, implied=False):
        found = self.ask([node], threshold, implied)
        (self.significant if found else self.insignificant).append(node)
        if found:
            self.bits += 1
            node[0].of(self.known)[node[1:]] = np.sign(self.value(node)) * threshold
        return found

    def code_plane(self, threshold):
        to_refine = list(self.significant)
        listed, self.insignificant = self.insignificant, []
        for node in listed:
            self.sort(node, threshold)
        queue, self.sets = self.sets, []
        for kind, node in queue:
            children = self.children(node)
            deeper = [n for child in children for n in self.descendants(child)]
            if not self.ask(children + deeper if kind == "D" else deeper, threshold, kind == "L!"):
                self.sets.append((kind, node))
            elif kind == "D":
                found = False
                for child in children:
                    last_hope = child is children[-1] and not found and not deeper
                    found |= self.sort(child, threshold, last_hope)
                if deeper:
                    queue.append(("L" if found else "L!", node))
            else:
                queue += [("D", child) for child in children]
        for node in to_refine:
            self.bits += 1
            value = self.value(node)
            node[0].of(self.known)[node[1:]] += np.sign(value) * (abs(value) & threshold)


@pytest.mark.parametrize("shape", [(1, 1), (1, 23), (22, 2), (6, 6), (32, 32), (27, 42), (5, 70)])
def test_each_plane_takes_the_same_bits_and_tells_the_same(coefficients, shape):
    pyramid = Pyramid.for_size(*shape)
    values, scheme = coefficients(pyramid, seed=3), Scheme(pyramid, 1)
    stream = encode_stream(values, scheme)
    textbook = ListSpiht(values[0], pyramid)
    for plane in reversed(range(stream[0])):
        textbook.code_plane(1 << plane)
        size = 1 + -(-textbook.bits // 8)
        coarse = np.sign(values) * (np.abs(values) >> plane)
        assert len(encode_stream(coarse, scheme)) == size
        decoded = decode_stream(stream[:size], scheme, Rounding(0, 0))[0][0]
        # The last byte may hold a few bits of the next plane.
        whole_planes = np.sign(decoded) * (np.abs(decoded) >> plane << plane)
        np.testing.assert_array_equal(whole_planes, textbook.known)
    np.testing.assert_array_equal(textbook.known, values[0])
