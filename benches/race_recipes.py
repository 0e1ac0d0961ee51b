"""Each recipe on the 12-megapixel JPEG, in multiples of a plain sharpen, and beside RawTherapee."""

import shutil
from pathlib import Path

from harness import Bench, Row, Table, Word, process, shown, skipped

# The most that each may take, where that is not 2.
BOUNDS = {"enhance": 0.5, "flatten": 5}
RECIPES = """enhance tone tonemap deblock edges denoise abstract detexture flatten web sharpen
dehaze flash develop ultrahdr align fuse merge_hdr""".split()
PROFILES = {
    "tone": "[EPD]\nEnabled=true\n",
    "denoise": "[Directional Pyramid Denoising]\nEnabled=true\nLuma=30\n",
}


def command(bench: Bench, recipe: str) -> list[Word]:
    photo, more = bench.pictures.large, list[Word]()
    if recipe == "flash":
        more = [f"--input=flash={photo}"]
    source = bench.bracket() if recipe in ("align", "fuse", "merge_hdr") else photo
    output = "{stem}.exr" if recipe == "merge_hdr" else "{stem}_{output}.jpg"
    return bench.command(recipe, source, bench.scratch / recipe / output, "--force", *more)


def rawtherapee(bench: Bench, recipe: str) -> Row:
    if not shutil.which("rawtherapee-cli"):
        return skipped(f"`{recipe}`", "RawTherapee")
    profile: Path = bench.scratch / "look.pp3"
    profile.write_text(f"[Version]\nVersion=349\n\n{PROFILES[recipe]}")
    peer: list[Word] = [
        "rawtherapee-cli",
        "-Y",
        "-o",
        bench.scratch / "rt.jpg",
        "-p",
        profile,
        "-j92",
    ]
    ours, theirs = bench.medians(
        process(command(bench, recipe)), process([*peer, "-c", bench.pictures.large]), rounds=1
    )
    return Row(
        (f"`{recipe}`", shown(ours), f"RawTherapee, {shown(theirs)}", f"{ours / theirs:.2f}")
    )


def table(bench: Bench) -> Table:
    rows = []
    sharpen = process(
        ["vips", "sharpen", bench.pictures.large, f"{bench.scratch}/vips.jpg[Q=92]", "--sigma", "2"]
    )
    for recipe in RECIPES:
        ours, theirs = bench.medians(
            process(command(bench, recipe)), sharpen, rounds=min(bench.rounds, 3)
        )
        bound = BOUNDS.get(recipe, 2)
        rows.append(
            Row(
                (f"`{recipe}`", shown(ours), shown(theirs), f"{ours / theirs:.2f}", f"{bound:g}"),
                ours <= bound * theirs,
            )
        )
    rows += [rawtherapee(bench, recipe) for recipe in PROFILES]
    return Table(("recipe", "Selvedge", "`vips sharpen --sigma 2`", "multiple", "at most"), rows)
