//! HDR10's static metadata: the display that a video was graded on, and its light levels.

use serde_json::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mastering {
    /// Green, blue, red and white as x and y in 1/50,000; then the most and the least light in
    /// 1/10,000 cd/m².
    display: Option<[u32; 10]>,
    /// Of the brightest sample and the brightest frame, in cd/m².
    levels: Option<[u64; 2]>,
}

impl Mastering {
    /// From ffprobe's side data, of streams or of frames.
    pub fn among<'a>(side_data: impl Iterator<Item = &'a Value>) -> Option<Self> {
        let mut found = Self::default();
        for data in side_data {
            let levels = data["max_content"].as_u64().zip(data["max_average"].as_u64());
            found.display = found.display.or_else(|| display(data));
            found.levels = found.levels.or(levels.map(Into::into));
        }
        Some(found).filter(|found| *found != Self::default())
    }

    /// Each begins with a colon, so that it can follow other parameters.
    pub fn x265_parameters(self) -> String {
        let display = self.display.map(|[gx, gy, bx, by, rx, ry, wx, wy, most, least]| {
            format!(
                ":master-display=G({gx},{gy})B({bx},{by})R({rx},{ry})WP({wx},{wy})L({most},{least})"
            )
        });
        let levels = self.levels.map(|[sample, frame]| format!(":max-cll={sample},{frame}"));
        display.into_iter().chain(levels).collect()
    }
}

fn display(data: &Value) -> Option<[u32; 10]> {
    let in_units = |key: &str, unit: f64| {
        let (above, below) = data[key].as_str()?.split_once('/')?;
        Some((above.parse::<f64>().ok()? / below.parse::<f64>().ok()? * unit).round() as u32)
    };
    let mut numbers = Vec::new();
    for point in ["green", "blue", "red", "white_point"] {
        for axis in ["x", "y"] {
            numbers.push(in_units(&format!("{point}_{axis}"), 5e4)?);
        }
    }
    numbers.extend([in_units("max_luminance", 1e4)?, in_units("min_luminance", 1e4)?]);
    numbers.try_into().ok()
}
