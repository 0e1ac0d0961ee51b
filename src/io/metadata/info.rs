//! The few facts about a picture that recipes and file names can use.

use super::xmp::{self, schemas};
use super::{Metadata, iptc};
use crate::io::ifd::{Directory, EXIF_DIRECTORY};
use std::fmt;
use std::path::Path;

const LONGEST_TEXT: usize = 500;

/// On the camera's clock, whatever its time zone.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Date {
    pub year: u32,
    pub month: u32,
    pub day: u32,
    /// Since midnight.
    pub seconds: f64,
}

impl Date {
    /// Reads EXIF's `2024:05:17 09:30:00` and XMP's `2024-05-17T09:30:00`, with or without the time.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers =
            text.trim().split(|c: char| !c.is_ascii_digit()).map(|it| it.parse().ok());
        let [year, month, day, hour, minute, second] = [(); 6].map(|()| numbers.next().flatten());
        let part = |number: Option<u32>, most: u32| number.filter(|&it| it <= most).unwrap_or(0);
        Some(Self {
            year: year.filter(|it| (1000..=9999).contains(it))?,
            month: month.filter(|it| (1..=12).contains(it))?,
            day: day.filter(|it| (1..=31).contains(it))?,
            seconds: (3600 * part(hour, 23) + 60 * part(minute, 59) + part(second, 60)).into(),
        })
    }

    /// Seconds from a fixed day, for differences.
    pub fn timestamp(self) -> f64 {
        // With March first, the leap day ends the year.
        let (year, month) = (self.year - u32::from(self.month < 3), (self.month + 9) % 12);
        let days =
            365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + self.day;
        86_400.0 * f64::from(days) + self.seconds
    }

    pub const FIELDS: [&str; 5] = ["date", "year", "month", "day", "time"];

    /// One of [`Self::FIELDS`]. They hold only digits and hyphens, so each can go into a file name.
    pub fn field(self, name: &str) -> String {
        let seconds = self.seconds as u32;
        match name {
            "year" => self.year.to_string(),
            "month" => format!("{:02}", self.month),
            "day" => format!("{:02}", self.day),
            "time" => format!("{:02}-{:02}-{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

/// Text is empty where the file does not say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PictureInfo {
    /// The file's, without its folder.
    pub name: String,
    pub date: Option<Date>,
    pub camera: String,
    pub artist: String,
    pub rights: String,
    pub iso: Option<u32>,
    /// Up to 5 stars; -1 is rejected.
    pub rating: i32,
    /// Proportional to the light that was recorded: seconds times ISO over the f-number's square.
    pub exposure: Option<f64>,
    pub shutter_seconds: Option<f64>,
    /// Whether it is from a camera's raw file.
    pub is_raw: bool,
}

impl PictureInfo {
    /// Of a picture that was made from this one, and so has had a raw file's exposure applied.
    pub fn developed(&self) -> Self {
        Self { is_raw: false, ..self.clone() }
    }

    pub fn named(path: &Path) -> Self {
        Self {
            name: tidy(&path.file_name().unwrap_or_default().to_string_lossy()),
            ..Self::default()
        }
    }

    pub fn stem(&self) -> &str {
        self.name.rsplit_once('.').map_or(&self.name, |(stem, _)| stem)
    }
}

fn tidy(text: &str) -> String {
    let plain = |c: char| if c.is_control() { ' ' } else { c };
    crate::io::text::bare(text).trim().chars().take(LONGEST_TEXT).map(plain).collect()
}

impl Metadata {
    pub fn info(&self, path: &Path) -> PictureInfo {
        let exif = self.exif.as_ref();
        // TIFF/EP has the exposure in the first directory.
        let holder = |tag: u16| {
            let details = exif.and_then(|it| it.children.get(&EXIF_DIRECTORY));
            details.into_iter().chain(exif).find(|it: &&Directory| it.has(tag))
        };
        let text = |tag| Some(tidy(&holder(tag)?.text(tag)?)).filter(|it| !it.is_empty());
        let number = |tag| holder(tag)?.number(tag);
        let positive = |it: &f64| it.is_finite() && *it > 0.0;
        let fraction = |tag| holder(tag)?.fractions(tag).first().copied().filter(positive);
        let [taken, created, made, rights, creator, stars] = xmp::texts(
            self.xmp.as_deref().unwrap_or_default(),
            [
                (schemas::EXIF, "DateTimeOriginal"),
                (schemas::PHOTOSHOP, "DateCreated"),
                (schemas::BASIC, "CreateDate"),
                (schemas::DUBLIN_CORE, "rights"),
                (schemas::DUBLIN_CORE, "creator"),
                (schemas::BASIC, "Rating"),
            ],
        );
        let record = |id| iptc::text(self.iptc.as_deref()?, id);
        let dates = [text(36867), taken, created, text(36868), made, text(306)];
        let mut date = dates.iter().flatten().find_map(|it| Date::parse(it));
        let part_of_second =
            text(37521).and_then(|digits| format!("0.{digits}").parse::<f64>().ok());
        date.iter_mut()
            .for_each(|it| it.seconds += part_of_second.filter(|it| *it < 1.0).unwrap_or(0.0));
        let (make, model) = (text(271).unwrap_or_default(), text(272).unwrap_or_default());
        let brand = make.split(' ').next().unwrap_or_default().to_lowercase();
        let stars =
            stars.and_then(|it| it.parse::<f64>().ok()).or(number(18246).map(|it| it as f64));
        // The first tag stops at 65535.
        let iso = number(34855).filter(|&it| it < 65_535).or(number(34866)).filter(|&it| it > 0);
        let (seconds, stop) = (fraction(33434), fraction(33437).unwrap_or(1.0));
        PictureInfo {
            date,
            camera: match model.to_lowercase().starts_with(&brand) {
                true => model,
                false => tidy(&format!("{make} {model}")),
            },
            artist: tidy(&creator.or(text(315)).or_else(|| record(80)).unwrap_or_default()),
            rights: tidy(&rights.or(text(33432)).or_else(|| record(116)).unwrap_or_default()),
            iso: iso.map(|it| it as u32),
            rating: stars.unwrap_or(0.0).clamp(-1.0, 5.0).round() as i32,
            exposure: seconds.map(|it| it * iso.unwrap_or(100) as f64 / (stop * stop)),
            shutter_seconds: seconds,
            is_raw: self.is_raw,
            ..PictureInfo::named(path)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_digits_or_nothing() {
        let date = Date::parse("2024:02:29 23:59:58").unwrap();
        assert_eq!(
            Date::FIELDS.map(|it| date.field(it)),
            ["2024-02-29", "2024", "02", "29", "23-59-58"]
        );
        assert_eq!(
            Date::parse("2024-03-01T00:00:03+01:00").unwrap().timestamp() - date.timestamp(),
            5.0
        );
        for wrong in
            ["0000:00:00 00:00:00", "    :  :     :  :  ", "../../2024:01:01", "2024:13:01", ""]
        {
            assert_eq!(Date::parse(wrong), None, "{wrong}");
        }
    }
}
