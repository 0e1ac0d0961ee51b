//! Colour lookup tables: `.cube` files and Hald pictures.

use super::file_reader::FileReader;
use super::{Format, ReadOptions, reading, text};
use crate::error::panic;
use crate::raster::{Packed, numbers};
use std::ops::RangeInclusive;

const LINE_SIZES: RangeInclusive<f32> = 2.0..=65_536.0;
const CUBE_SIZES: RangeInclusive<f32> = 2.0..=256.0;
/// Black and white of 10-bit video, as shares of the whole range.
const VIDEO_RANGE: [f32; 2] = [64.0 / 1023.0, 940.0 / 1023.0];

#[derive(Debug, PartialEq)]
pub struct Table {
    /// The entries along one axis.
    pub side: usize,
    /// The inputs of the first and of the last entry, for each channel.
    pub domain: [[f32; 3]; 2],
    /// In a cube, red changes fastest.
    pub entries: Vec<[f32; 3]>,
}

/// The curves come first where it has both.
#[derive(Debug, Default, PartialEq)]
pub struct Lut {
    pub curves: Option<Table>,
    pub cube: Option<Table>,
}

/// The cause, with the line that it is on.
pub type Fault = (Option<usize>, String);

pub fn parse(bytes: &[u8]) -> Result<Lut, Fault> {
    if Format::sniff(bytes).is_err() {
        return parse_cube(&text::decode(bytes));
    }
    let options = ReadOptions { max_pixels: 1 << 24, ..ReadOptions::default() };
    let picture = panic::contain(|| reading::read_source(&FileReader::from_bytes(bytes), &options));
    hald(&picture.map_err(|error| (None, error.message))?.pixels)
}

/// The samples are the table's own numbers, whatever profile the file has.
fn hald(picture: &Packed) -> Result<Lut, Fault> {
    let layout = &picture.layout;
    let level =
        (2..=16usize).find(|level| [level.pow(3); 2] == [layout.size.width, layout.size.height]);
    let Some(level) = level else {
        let cause = format!(
            "a Hald picture is square, with a side such as 512 or 1728, and this is {}",
            layout.size
        );
        return Err((None, cause));
    };
    let unit = if layout.depth.is_normalised() { numbers::limits(layout.depth)[1] } else { 1.0 };
    let samples = numbers::to_f32(picture);
    if samples.iter().any(|sample| !sample.is_finite()) {
        return Err((None, "it holds NaN or infinite samples".into()));
    }
    let entry = |pixel: &[f32]| [0, 1, 2].map(|channel| pixel[channel % layout.channels] / unit);
    let entries = samples.chunks_exact(layout.samples_per_pixel()).map(entry).collect();
    let cube = Table { side: level * level, domain: [[0.0; 3], [1.0; 3]], entries };
    Ok(Lut { curves: None, cube: Some(cube) })
}

/// Takes a decimal comma, and commas or semicolons between the numbers.
fn numbers_in<const N: usize>(text: &str) -> Result<[f32; N], String> {
    let is_spaced = text.split_whitespace().count() == N;
    let is_gap =
        |c: char| c.is_whitespace() || c == ';' || (c == ',' && !is_spaced && !text.contains(';'));
    let number = |word: &str| {
        let parsed = word.parse().or_else(|_| word.trim_end_matches(',').replace(',', ".").parse());
        parsed.ok().filter(|number: &f32| number.abs() < 1e30)
    };
    let mut words = text.split(is_gap).filter(|word| !word.is_empty());
    let found = [(); N].map(|()| words.next().and_then(number));
    match found.contains(&None) || words.next().is_some() {
        true => {
            Err(format!("it needs {} here", ["one number", "two numbers", "three numbers"][N - 1]))
        }
        false => Ok(found.map(Option::unwrap_or_default)),
    }
}

/// Adobe's Cube LUT 1.0 with the keywords that DaVinci Resolve adds. Pairs are 1D, then 3D.
#[derive(Default)]
struct CubeReader {
    sides: [usize; 2],
    domains: [[Option<[f32; 3]>; 2]; 2],
    /// Of the input and of the output.
    is_video_range: [bool; 2],
    entries: Vec<[f32; 3]>,
}

impl CubeReader {
    fn expected(&self) -> usize {
        self.sides[0] + self.sides[1].pow(3)
    }

    fn line(&mut self, line: &str) -> Result<(), String> {
        if !line.starts_with(char::is_alphabetic) {
            let entry = numbers_in(line)?;
            return match self.expected() {
                0 => Err("`LUT_1D_SIZE` or `LUT_3D_SIZE` must come before the entries".into()),
                all if all == self.entries.len() => {
                    Err(format!("its size allows only {all} entries"))
                }
                _ => {
                    self.entries.push(entry);
                    Ok(())
                }
            };
        }
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let keyword = keyword.to_uppercase();
        let which = usize::from(keyword.contains("3D"));
        match keyword.as_str() {
            "TITLE" => {}
            "LUT_1D_SIZE" | "LUT_3D_SIZE" => {
                let ([side], sizes) = (numbers_in(rest)?, &[LINE_SIZES, CUBE_SIZES][which]);
                if !sizes.contains(&side) || side.fract() != 0.0 {
                    return Err(format!(
                        "`{keyword}` must be a whole number from 2 to {}",
                        sizes.end()
                    ));
                } else if self.sides[which] != 0 || !self.entries.is_empty() {
                    return Err(format!("`{keyword}` may stand only once, before the entries"));
                }
                self.sides[which] = side as usize;
            }
            "DOMAIN_MIN" | "DOMAIN_MAX" => {
                self.domains[0][usize::from(keyword == "DOMAIN_MAX")] = Some(numbers_in(rest)?);
            }
            "LUT_1D_INPUT_RANGE" | "LUT_3D_INPUT_RANGE" => {
                self.domains[which] = numbers_in::<2>(rest)?.map(|end| Some([end; 3]));
            }
            "LUT_IN_VIDEO_RANGE" => self.is_video_range[0] = true,
            "LUT_OUT_VIDEO_RANGE" => self.is_video_range[1] = true,
            // The line is not quoted, since the file may be no table at all.
            _ => return Err("this is neither three numbers nor a keyword of `.cube` files".into()),
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Lut, String> {
        match (self.expected(), self.entries.len()) {
            (0, _) => return Err("it has no `LUT_1D_SIZE` or `LUT_3D_SIZE`".into()),
            (all, found) if found < all => {
                return Err(format!("it ends after {found} of its {all} entries"));
            }
            _ => {}
        }
        if self.sides[0] == 0 && self.domains[1] == [None; 2] {
            self.domains.swap(0, 1);
        }
        let cube = self.entries.split_off(self.sides[0]);
        let table = |which: usize, entries| {
            let domain = [0, 1].map(|end| self.domains[which][end].unwrap_or([end as f32; 3]));
            (self.sides[which] > 0).then_some(Table { side: self.sides[which], domain, entries })
        };
        let mut tables = [table(0, self.entries), table(1, cube)];
        if tables.iter().flatten().any(|it| (0..3).any(|c| it.domain[0][c] >= it.domain[1][c])) {
            return Err("its domain's minimum is not below its maximum".into());
        }
        let widen = |it: &mut f32| *it = (*it - VIDEO_RANGE[0]) / (VIDEO_RANGE[1] - VIDEO_RANGE[0]);
        if let Some(first) = tables.iter_mut().flatten().next().filter(|_| self.is_video_range[0]) {
            first.domain.as_flattened_mut().iter_mut().for_each(widen);
        }
        if let Some(last) = tables.iter_mut().flatten().last().filter(|_| self.is_video_range[1]) {
            last.entries.as_flattened_mut().iter_mut().for_each(widen);
        }
        let [curves, cube] = tables;
        Ok(Lut { curves, cube })
    }
}

fn parse_cube(text: &str) -> Result<Lut, Fault> {
    let (mut reader, mut last) = (CubeReader::default(), 1);
    for (line, number) in text.lines().zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim_matches([' ', '\t', '\0']);
        if !line.is_empty() {
            last = number;
            reader.line(line).map_err(|cause| (Some(number), cause))?;
        }
    }
    reader.finish().map_err(|cause| (Some(last), cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: &str = "TITLE \"é\"\nLUT_1D_SIZE 2\n0 0.25 0\n1 0.5 1\n";

    #[test]
    fn editors_spellings_mean_the_same() {
        let wide: Vec<u8> =
            format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = [
            PLAIN.replace('\n', "\r\n"),
            PLAIN.replace('\n', " # note\r\r"),
            PLAIN.replace(' ', "\t").to_lowercase(),
            PLAIN.replace('.', ","),
            PLAIN.replace("0 0.25 0", "0,2.5e-1,+0"),
            PLAIN.replace("0 0.25 0", "0, .25, 0"),
            format!("\u{feff}DOMAIN_MIN 0 0 0\n{}\u{1a}", PLAIN.trim_end()),
        ];
        for bytes in texts.map(String::into_bytes).into_iter().chain([wide]) {
            assert_eq!(parse(&bytes).unwrap(), parse(PLAIN.as_bytes()).unwrap());
        }
    }

    #[test]
    fn faults_have_their_lines() {
        for (text, line, words) in [
            ("LUT_3D_SIZE 2\n0 0 0\n", 2, "1 of its 8"),
            ("\nLUT_3D_SIZE 99999\n", 2, "2 to 256"),
            ("LUT_1D_SIZE 2\n0 0\n", 2, "three numbers"),
            ("LUT_1D_SIZE 2\n0 nan 0\n", 2, "three numbers"),
            ("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n1 1 1", 4, "only 2"),
            ("0 0 0", 1, "before the entries"),
            ("root:secret", 1, "neither"),
            ("DOMAIN_MAX 1 0 1\nLUT_1D_SIZE 2\n0 0 0\n1 1 1", 4, "domain"),
        ] {
            let (at, cause) = parse(text.as_bytes()).unwrap_err();
            assert!(at == Some(line) && cause.contains(words), "{text}: {at:?} {cause}");
        }
    }

    #[test]
    fn a_shaper_and_a_cube_keep_their_own_ranges() {
        let head =
            "LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 4\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE -1 2\n";
        let Lut { curves, cube } =
            parse([head, &"0 0 1\n".repeat(10)].concat().as_bytes()).unwrap();
        assert_eq!(curves.unwrap().domain, [[0.0; 3], [4.0; 3]]);
        assert_eq!(cube.map(|it| (it.domain[0], it.entries.len())), Some(([-1.0; 3], 8)));
    }
}
