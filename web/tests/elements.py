"""What the tests of <ssc-image> share."""

import ssimcodec

DIST = "node_modules/ssimcodec/dist"
IMAGE = "document.querySelector('ssc-image')"
PHOTO = '<ssc-image src="photo.ssc" alt="A cup" {}></ssc-image>'


def events(page, count=1):
    page.wait_for_function(f"events.length >= {count}")
    return page.evaluate("events")


def prefix(data, size):
    return ssimcodec.decode(data[:size], partial=True)
