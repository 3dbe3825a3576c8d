"""What `strip_location` removes, down to the bytes, and what it keeps."""

import pytest

from ssimcodec import Metadata
from ssimcodec._images import without_location

from ..files import IPTC, PROFILE, camera_exif, tags_of


@pytest.mark.parametrize("order", "<>")
def test_exif_loses_gps_and_the_makers_note(order):
    exif = camera_exif(order)
    kept = without_location(Metadata(PROFILE, exif + b"Lyon, unlinked"))
    assert kept.icc_profile == PROFILE
    assert b"Lyon" not in kept.exif
    assert b"note" not in kept.exif
    assert b"\xff\xd8\xff\xdb tiny" in kept.exif
    assert tags_of(kept.exif) == {k: v for k, v in tags_of(exif).items() if 28 < k != 37500}


def test_a_thumbnail_with_metadata_of_its_own_goes():
    exif = camera_exif(thumbnail=b"\xff\xd8\xff\xe1\0\x0cExif\0\0Lyon")
    assert b"Lyon" not in without_location(Metadata(exif=exif)).exif


@pytest.mark.parametrize(
    "place",
    [
        b'<d exif:GPSLatitude="45,46N" p:City = \'Lyon\' drone-dji:GpsLongtitude="4">',
        b"<d><photoshop:Country>France</photoshop:Country><e:GPSAltitude/>",
        b'<d><x:LocationShown><rdf:Bag><rdf:li x:City="Lyon"/></rdf:Bag></x:LocationShown>',
        b'<d><City xmlns="http://ns.adobe.com/photoshop/1.0/">Lyon</City>',
    ],
)
def test_xmp_loses_places_in_any_namespace(place):
    rest = b'<dc:title>A City</dc:title><c x:CiAdrCity="Paris" exif:SubjectLocation="1"/></d>'
    assert without_location(Metadata(xmp=place + rest)).xmp == b"<d>" + rest


def test_iptc_and_text():
    city, long = b"\x1c\x02\x5a\0\4Lyon", b"\x1c\x02\x78\x80\2\0\3abc"
    text = {"exif:GPSLatitude": "45", "Location": "Lyon", "Raw profile type x": "4c", "Title": "A"}
    kept = without_location(Metadata(iptc=long + city + IPTC + city[:-1], text=text))
    assert (kept.iptc, kept.text) == (long + IPTC, {"Title": "A"})


@pytest.mark.parametrize("xmp", [b"<p:City>Lyon", "<p:City>Lyon</p:City>".encode("utf-16")])
def test_what_cannot_be_searched_goes_whole(xmp):
    assert without_location(Metadata(exif=b"Lyon", xmp=xmp, iptc=b"Lyon")) == Metadata()
