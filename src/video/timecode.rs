//! SMPTE timecode, such as `01:00:00:00`, or `01:00:00;00` where it drops frame numbers.

use super::Rate;

/// The timecode so many frames after `start`, if that is one at this rate.
pub fn later(start: &str, frames: u64, rate: Rate) -> Option<String> {
    let fields: Vec<u8> =
        start.split([':', ';', '.']).map(|it| it.parse::<u8>().ok()).collect::<Option<_>>()?;
    let [hours, minutes, seconds, frame] = <[u8; 4]>::try_from(fields).ok()?.map(u64::from);
    let second = (rate.per_second().round() as u64).max(1);
    // Each minute but the tenth starts past its first few numbers.
    let dropped = match start.contains([';', '.']) {
        true if second.is_multiple_of(30) => second / 15,
        true => return None,
        false => 0,
    };
    let (short_minute, ten_minutes) = (60 * second - dropped, 600 * second - 9 * dropped);

    let minutes = 60 * hours + minutes;
    let labelled = (60 * minutes + seconds) * second + frame;
    let count = (labelled - dropped * (minutes - minutes / 10) + frames) % (144 * ten_minutes);
    let short_minutes =
        9 * (count / ten_minutes) + (count % ten_minutes).saturating_sub(dropped) / short_minute;
    let label = count + dropped * short_minutes;
    let (seconds, mark) = (label / second, if dropped > 0 { ';' } else { ':' });
    let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
    Some(format!("{hours:02}:{minutes:02}:{:02}{mark}{:02}", seconds % 60, label % second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_counting_labels_past_midnight() {
        for (rate, second, dropped, mark) in [
            ("25", 25, 0, ':'),
            ("29.97", 30, 0, ':'),
            ("29.97", 30, 2, ';'),
            ("59.94", 60, 4, ';'),
        ] {
            let mut labels = Vec::new();
            for minute in (1428..1452).map(|minute| minute % 1440) {
                for frame in if minute % 10 == 0 { 0 } else { dropped }..60 * second {
                    let [h, m, s, f] = [minute / 60, minute % 60, frame / second, frame % second];
                    labels.push(format!("{h:02}:{m:02}:{s:02}{mark}{f:02}"));
                }
            }
            let rate = Rate::parse(rate).unwrap();
            for (frames, label) in labels.iter().enumerate() {
                assert_eq!(later(&labels[0], frames as u64, rate).as_ref(), Some(label));
            }
        }
        assert_eq!(["noon", "01:00:00;00"].map(|it| later(it, 1, Rate::FILM)), [None, None]);
    }
}
