"""The job of the `web` recipe in pyvips: OUTPUT_FOLDER LOGO PHOTO..."""

import sys
from pathlib import Path

import pyvips

SIZES = {"large": (2048, 85), "medium": (1280, 80), "small": (640, 80)}


def main() -> None:
    folder, logo, *photos = sys.argv[1:]
    for photo in photos:
        # One decode, and each size from the one before, as in the recipe.
        light = pyvips.Image.new_from_file(photo, access="sequential").colourspace("scrgb")
        for name, (side, quality) in SIZES.items():
            scale = min(side / max(light.width, light.height), 1)
            light = light.resize(scale, kernel="cubic").copy_memory()
            shown = light.colourspace("srgb").sharpen(sigma=0.7)
            mark = pyvips.Image.thumbnail(logo, round(0.12 * side))
            x, y = shown.width - mark.width - side // 50, shown.height - mark.height - side // 50
            marked = shown.composite2(mark, "over", x=x, y=y)[:3]
            marked.jpegsave(f"{folder}/{Path(photo).stem}_{name}.jpg", Q=quality)


if __name__ == "__main__":
    main()
