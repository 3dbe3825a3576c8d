"""Makes docs/images/viewer.png: the viewer, with a file cut short. Run `make web` first."""

import io

from browsing import WEB, Server, chromium
from PIL import Image
from playwright.sync_api import expect

import ssimcodec


def main() -> None:
    data = ssimcodec.encode(WEB.parent / "corpus" / "chelsea.png")
    with chromium() as browser, Server(WEB / "dist") as server:
        page = browser.new_page(viewport={"width": 760, "height": 420})
        page.goto(f"{server.address}/viewer/index.html")
        file = {"name": "chelsea.ssc", "mimeType": "application/octet-stream", "buffer": data}
        page.set_input_files("#file", file)
        page.get_by_role("slider").fill(str(len(data) // 4))
        expect(page.locator("#rate")).to_contain_text("25.0%", timeout=30_000)
        page.get_by_role("slider").blur()
        screenshot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    screenshot.save(WEB.parent / "docs" / "images" / "viewer.png", optimize=True)


if __name__ == "__main__":
    main()
