//! `--group`: makes one job of several pictures, such as the frames of a bracket.

use super::item::{Item, ItemKind, header_of};
use crate::error::locked;
use crate::io::{Format, Snapshot};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Mutex;

/// Beyond their own shutter times. It allows for an exposure that is changed by hand.
const LONGEST_PAUSE: f64 = 10.0;
/// Exposures closer than this many stops count as the same.
const LEAST_STEP: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grouping {
    All,
    Every(usize),
    /// By capture time and exposure.
    Auto,
}

impl std::str::FromStr for Grouping {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.parse()) {
            ("all", _) => Ok(Self::All),
            ("auto", _) => Ok(Self::Auto),
            (_, Ok(count @ 1..)) => Ok(Self::Every(count)),
            _ => Err("write `all`, `auto`, or the number of pictures in a group"),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Shot {
    time: Option<f64>,
    shutter: f64,
    stops: Option<f64>,
}

impl Shot {
    /// What a file does not say parts it from nothing.
    fn continues(self, bracket: &[Self]) -> bool {
        let within = |a: Option<f64>, b: Option<f64>, limit: f64| Some((a? - b?).abs() <= limit);
        let is_soon = |last: &Self| {
            within(self.time, last.time, LONGEST_PAUSE + self.shutter + last.shutter) != Some(false)
        };
        bracket.last().is_none_or(is_soon)
            && bracket.iter().all(|it| within(self.stops, it.stops, LEAST_STEP) != Some(true))
    }
}

/// Remembers what it has read of each file, since a watch groups its folder at every scan.
#[derive(Default)]
pub struct Grouper(Mutex<HashMap<PathBuf, (Snapshot, Shot)>>);

#[derive(Default)]
pub struct Groups {
    pub whole: Vec<Item>,
    /// Too few for a group.
    pub left: Vec<Item>,
}

impl Grouper {
    fn shots(&self, items: &[Item]) -> Vec<Shot> {
        let mut known = locked(&self.0);
        let mut earlier = std::mem::take(&mut *known);
        let shot = |item: &Item| {
            let snapshot = Snapshot::of([item.path.clone()]);
            let read = || {
                let info = header_of(&item.path)?.info;
                Some(Shot {
                    time: info.date.map(|it| it.timestamp()),
                    shutter: info.shutter_seconds.unwrap_or(0.0),
                    stops: info.exposure.map(f64::log2),
                })
            };
            let kept = earlier.remove(&item.path).filter(|it| it.0 == snapshot).map(|it| it.1);
            let shot = kept.or_else(read).unwrap_or_default();
            known.insert(item.path.clone(), (snapshot, shot));
            shot
        };
        items.iter().map(shot).collect()
    }

    /// Pictures that were found by searching are grouped folder by folder, and raw files apart from the rest.
    pub fn group(&self, grouping: Grouping, items: Vec<Item>) -> Groups {
        let shots = if grouping == Grouping::Auto {
            self.shots(&items)
        } else {
            vec![Shot::default(); items.len()]
        };
        let (mut runs, mut open) = (Vec::<(Vec<Item>, Vec<Shot>)>::new(), HashMap::new());
        let mut groups = Groups::default();
        for (item, shot) in items.into_iter().zip(shots) {
            if item.is_stream() || !item.is_readable_kind() {
                groups.left.push(item);
                continue;
            }
            let place = (!item.named).then(|| {
                (item.path.parent().map(PathBuf::from), item.format() == Some(Format::RAW))
            });
            let has_room = |&run: &usize| match grouping {
                Grouping::All => true,
                Grouping::Every(count) => runs[run].0.len() < count,
                Grouping::Auto => shot.continues(&runs[run].1),
            };
            let run = open.get(&place).copied().filter(has_room).unwrap_or(runs.len());
            runs.resize_with(runs.len().max(run + 1), Default::default);
            runs[run].0.push(item);
            runs[run].1.push(shot);
            open.insert(place, run);
        }
        let fewest = if let Grouping::Every(count) = grouping { count } else { 2 };
        for (mut members, _) in runs {
            if members.len() < fewest {
                groups.left.extend(members);
                continue;
            }
            let others = members.split_off(1).into_iter().map(|item| item.path).collect();
            groups.whole.extend(members.pop().map(|first| Item {
                others,
                kind: ItemKind::Still,
                ..first
            }));
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bracket_ends_at_a_pause_or_a_repeated_exposure() {
        let shot =
            |time, shutter: f64| Shot { time: Some(time), shutter, stops: Some(shutter.log2()) };
        let bracket = [shot(0.0, 0.01), shot(1.0, 0.04)];
        assert!(shot(2.0, 0.0025).continues(&bracket));
        assert!(shot(35.0, 30.0).continues(&bracket));
        assert!(Shot::default().continues(&bracket));
        assert!(!shot(2.0, 0.0105).continues(&bracket));
        assert!(!shot(20.0, 0.0025).continues(&bracket));
    }
}
