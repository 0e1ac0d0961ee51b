//! What a gain map's samples stand for, as Ultra HDR's XMP and ISO 21496-1 state it.

use crate::io::metadata::xmp::{self, schemas::GAIN_MAP};

/// For each colour channel. Gains are in stops.
#[derive(Clone, Debug, PartialEq)]
pub struct Numbers {
    pub least: [f32; 3],
    pub most: [f32; 3],
    pub gamma: [f32; 3],
    /// Added to the picture before the gain, and taken from the result after it.
    pub offsets: [[f32; 3]; 2],
    /// The headroom of a display at which the gain begins, and at which it is whole.
    pub capacity: [f32; 2],
}

const NAMES: [&str; 7] = [
    "GainMapMin",
    "GainMapMax",
    "Gamma",
    "OffsetSDR",
    "OffsetHDR",
    "HDRCapacityMin",
    "HDRCapacityMax",
];
const MULTICHANNEL: u8 = 0x80;
const IN_BASE_COLOURS: u8 = 0x40;
/// These two are from drafts of the standard, which some cameras followed.
const ONE_DENOMINATOR: u8 = 0x08;
const BASE_IS_HDR: u8 = 0x04;
const DENOMINATOR: i32 = 1 << 16;

impl Numbers {
    pub fn between(least: f32, most: f32, offset: f32) -> Self {
        Self {
            least: [least; 3],
            most: [most; 3],
            gamma: [1.0; 3],
            offsets: [[offset; 3]; 2],
            capacity: [0.0, most.max(0.01)],
        }
    }

    /// `None` also for a map that darkens an HDR picture, rather than brightening a plain one.
    fn checked(self) -> Option<Self> {
        let is_bounded =
            self.rows().as_flattened().iter().chain(&self.capacity).all(|it| it.abs() <= 64.0);
        let is_ordered = (0..3).all(|c| self.least[c] <= self.most[c] && self.gamma[c] > 0.0);
        (is_bounded && is_ordered && self.capacity[0] <= self.capacity[1]).then_some(self)
    }

    fn rows(&self) -> [[f32; 3]; 5] {
        [self.least, self.most, self.gamma, self.offsets[0], self.offsets[1]]
    }

    fn is_alike_in_all_channels(&self) -> bool {
        self.rows().iter().all(|row| *row == [row[0]; 3])
    }

    /// Of a sample from 0 to 1.
    pub fn stops(&self, channel: usize, sample: f32) -> f32 {
        self.least[channel]
            + (self.most[channel] - self.least[channel]) * sample.powf(1.0 / self.gamma[channel])
    }

    /// The sample that comes nearest to changing nothing.
    pub fn neutral(&self, channel: usize) -> f32 {
        (self.least[channel] / (self.least[channel] - self.most[channel]).min(-1e-9))
            .clamp(0.0, 1.0)
            .powf(self.gamma[channel])
    }

    pub fn from_xmp(packet: &[u8]) -> Option<Self> {
        let [least, most, gamma, before, after, start, whole] =
            xmp::numbers(packet, GAIN_MAP[0], NAMES);
        let [is_hdr] = xmp::texts(packet, [(GAIN_MAP[0], "BaseRenditionIsHDR")]);
        let three = |found: &[f32], default: f32| {
            [0, 1, 2].map(|c| found.get(c).or(found.first()).copied().unwrap_or(default))
        };
        let numbers = Self {
            least: three(&least, 0.0),
            most: three(&most, f32::NAN),
            gamma: three(&gamma, 1.0),
            offsets: [before, after].map(|it| three(&it, 1.0 / 64.0)),
            capacity: [three(&start, 0.0)[0], three(&whole, three(&most, 0.0)[0])[0]],
        };
        numbers.checked().filter(|_| !is_hdr.is_some_and(|it| it.eq_ignore_ascii_case("true")))
    }

    /// `None` where the channels differ. Ultra HDR's reference decoder refuses such XMP.
    pub fn to_xmp(&self) -> Option<String> {
        let values = self.rows().map(|row| row[0]).into_iter().chain(self.capacity);
        let attributes =
            NAMES.iter().zip(values).map(|(name, value)| format!(" hdrgm:{name}=\"{value}\""));
        self.is_alike_in_all_channels()
            .then(|| attributes.chain([" hdrgm:BaseRenditionIsHDR=\"False\"".into()]).collect())
    }

    pub fn from_iso(block: &[u8]) -> Option<Self> {
        let [0, 0, _, _, flags, ref rest @ ..] = *block else { return None };
        let mut words = rest.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
        let shared = if flags & ONE_DENOMINATOR == 0 { None } else { Some(words.next()?) };
        let mut ratio = |is_signed: bool| {
            let top = words
                .next()
                .map(|it| if is_signed { f64::from(it as i32) } else { f64::from(it) })?;
            Some((top / f64::from(shared.or_else(|| words.next())?)) as f32)
        };
        let capacity = [ratio(false)?, ratio(false)?];
        let mut channel =
            || Some([ratio(true)?, ratio(true)?, ratio(false)?, ratio(true)?, ratio(true)?]);
        let first = channel()?;
        let all =
            if flags & MULTICHANNEL == 0 { [first; 3] } else { [first, channel()?, channel()?] };
        let [least, most, gamma, before, after] = [0, 1, 2, 3, 4].map(|row| all.map(|it| it[row]));
        Self { least, most, gamma, offsets: [before, after], capacity }
            .checked()
            .filter(|_| flags & BASE_IS_HDR == 0)
    }

    pub fn to_iso(&self) -> Vec<u8> {
        let channels = if self.is_alike_in_all_channels() { 1 } else { 3 };
        let values = self
            .capacity
            .into_iter()
            .chain((0..channels).flat_map(|c| self.rows().map(|row| row[c])));
        let ratios =
            values.flat_map(|value| [(value * DENOMINATOR as f32).round() as i32, DENOMINATOR]);
        let flags = IN_BASE_COLOURS | if channels == 3 { MULTICHANNEL } else { 0 };
        [0, 0, 0, 0, flags].into_iter().chain(ratios.flat_map(i32::to_be_bytes)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_from_both_notations() {
        let plain = Numbers::between(-0.5, 2.25, 0.015625);
        let coloured = Numbers { most: [1.0, 2.0, 3.0], ..plain.clone() };
        for numbers in [&plain, &coloured] {
            assert_eq!(Numbers::from_iso(&numbers.to_iso()).as_ref(), Some(numbers));
        }
        let packet = format!("<rdf:RDF><rdf:Description{}/></rdf:RDF>", plain.to_xmp().unwrap());
        assert_eq!(
            (Numbers::from_xmp(packet.as_bytes()), coloured.to_xmp()),
            (Some(plain.clone()), None)
        );
        assert!(plain.stops(0, plain.neutral(0)).abs() < 1e-6);
    }
}
