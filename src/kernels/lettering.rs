//! Lays out lines of text and draws their coverage. Letters are kerned, but not joined or reordered.

use super::geometry::by_rows;
use crate::raster::{Plane, Size};
use ab_glyph::{Font, FontRef, Glyph, PxScale, ScaleFont, point};

/// Larger than any real glyph, in ems. A damaged font could otherwise ask for any memory.
const LARGEST_GLYPH: f32 = 4.0;

pub struct Lettering<'a> {
    /// Each with its font, from the block's top left corner.
    glyphs: Vec<(&'a FontRef<'a>, Glyph)>,
    em: f32,
    pub extent: [f32; 2],
    /// The characters that no font has.
    pub missing: String,
}

impl<'a> Lettering<'a> {
    /// A character comes from the first of `fonts` that has it. `align` is 0 for left and 1 for right.
    pub fn new(fonts: &'a [FontRef<'a>], text: &str, em: f32, align: f32) -> Self {
        let scaled = |font: &'a FontRef<'a>| {
            font.as_scaled(PxScale::from(
                em * font.height_unscaled() / font.units_per_em().unwrap_or(1000.0),
            ))
        };
        let (main, mut lines, mut missing) = (scaled(&fonts[0]), Vec::new(), String::new());
        for (row, line) in text.lines().enumerate() {
            let baseline = (main.ascent() + row as f32 * (main.height() + main.line_gap())).round();
            let (mut glyphs, mut x) = (Vec::<(&FontRef, Glyph)>::new(), 0.0);
            for letter in line.chars().map(|it| if it.is_control() { ' ' } else { it }) {
                let font = fonts.iter().find(|font| font.glyph_id(letter).0 != 0);
                missing.extend(font.is_none().then_some(letter));
                let font = scaled(font.unwrap_or(&fonts[0]));
                let id = font.glyph_id(letter);
                x += glyphs
                    .last()
                    .filter(|it| std::ptr::eq(it.0, font.font))
                    .map_or(0.0, |it| font.kern(it.1.id, id));
                glyphs
                    .push((font.font, id.with_scale_and_position(font.scale, point(x, baseline))));
                x += font.h_advance(id);
            }
            lines.push((glyphs, x));
        }
        let width = lines.iter().map(|line| line.1).fold(0.0, f32::max);
        let height = lines.len() as f32 * (main.height() + main.line_gap()) - main.line_gap();
        for (glyphs, length) in &mut lines {
            glyphs.iter_mut().for_each(|it| it.1.position.x += align * (width - *length));
        }
        Self {
            glyphs: lines.into_iter().flat_map(|line| line.0).collect(),
            em,
            extent: [width, height],
            missing,
        }
    }

    /// With the block's top left corner at `[left, top]`.
    pub fn draw(&self, size: Size, [left, top]: [f32; 2]) -> Plane {
        let mut plane = by_rows(size, |_, row| row.fill(0.0));
        for (font, glyph) in &self.glyphs {
            let position = point(glyph.position.x + left, glyph.position.y + top);
            let Some(outline) = font.outline_glyph(Glyph { position, ..glyph.clone() }) else {
                continue;
            };
            let bounds = outline.px_bounds();
            let shows = bounds.max.x > 0.0
                && bounds.max.y > 0.0
                && bounds.min.x < size.width as f32
                && bounds.min.y < size.height as f32;
            if shows && bounds.width().max(bounds.height()) <= LARGEST_GLYPH * self.em + 2.0 {
                outline.draw(|x, y, coverage| {
                    let (x, y) = (
                        (bounds.min.x as isize + x as isize) as usize,
                        (bounds.min.y as isize + y as isize) as usize,
                    );
                    if x < size.width && y < size.height {
                        plane[y * size.width + x] = (plane[y * size.width + x] + coverage).min(1.0);
                    }
                });
            }
        }
        plane
    }
}
