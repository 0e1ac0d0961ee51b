#!/usr/bin/env bash
# Rebuilds the manual's pictures from samples/coffee.png: docs/gallery/build.sh [BINARY]
set -euo pipefail
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || cargo build --release
selvedge=${1:-target/release/selvedge}
photo=samples/coffee.png
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

run() { "$selvedge" run "$@" --quiet; }
# save NAME RECIPE INPUT [FLAGS...]
save() { run "$2" "$3" -o "docs/images/$1.jpg" --quality 85 "${@:4}"; }

run docs/gallery/samples.rhai $photo -o "$work/{output}.{ext}"
run convert "$work/cartoon.png" -o docs/images/before-blocks.jpg --quality 20
save before convert $photo
for sample in dark impulses woven rings mask strokes; do
  save "before-$sample" convert "$work/$sample.png"
done
save before-hdr divide "$work/hdr.exr" --set b=100
save before-depth resize "$work/depth.png" --set scale=8 --set filter=nearest

for recipe in enhance tone exaggerate abstract edges flatten backlight sharpen; do
  save $recipe $recipe $photo
done
run layers $photo -o "$work/layer_{output}.exr"
save layers-base convert "$work/layer_base.exr"
save layers-detail expr "$work/layer_detail1.exr" --set formula="0.2 + 3 * image"
save dehaze dehaze "$work/hazy.png"
save before-hazy convert "$work/hazy.png"
for stops in -9 -6 -3 0; do run exposure "$work/hdr.exr" -o "$work/bracket/$stops.png" --set stops=$stops --depth 8; done
save fuse fuse "$work/bracket"
save tonemap tonemap "$work/hdr.exr"
save brighten brighten "$work/dark.png"
save denoise denoise "$work/impulses.png"
save deblock deblock docs/images/before-blocks.jpg
save detexture detexture "$work/woven.png"
save restyle restyle $photo --input guide="$work/rings.png"
save refine_depth refine_depth "$work/depth.png" --input guide=$photo
save refine_mask refine_mask "$work/mask.png" --input guide=$photo
save colorize colorize "$work/grey.png" --input strokes="$work/strokes.png"

run crop $photo -o "$work/crop.png" --set x=270 --set y=180 --set width=300 --set height=200
save smoother-none convert "$work/crop.png"
for smoother in $("$selvedge" nodes | awk 'NR > 1 && !NF { exit } NR > 1 { print $1 }'); do
  save "smoother-$smoother" smooth "$work/crop.png" --set smoother="$smoother" --set scale=6 --set edge=0.04
done
