//! How much memory a run may use, and sizes as people write them.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// Where the system will not say.
const ASSUMED_FREE: u64 = 3 << 30;

/// Three quarters of what is free, within any cgroup's limit.
pub fn default_budget() -> usize {
    let Ok(mut system) = System::new() else { return ASSUMED_FREE as usize / 4 * 3 };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let cgroup = sysinfo::get_current_pid().ok().and_then(|pid| {
        let (only, bare) =
            (ProcessesToUpdate::Some(&[pid]), ProcessRefreshKind::nothing().without_tasks());
        system.refresh_processes_specifics(only, false, bare);
        system.process(pid)?.cgroup_limits()
    });
    // A cgroup's page cache gives way when asked, so only its resident memory counts as used.
    let in_cgroup =
        cgroup.map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    let free = Some(system.available_memory()).filter(|&free| free > 0).unwrap_or(ASSUMED_FREE);
    usize::try_from(free.min(in_cgroup) / 4 * 3).unwrap_or(usize::MAX)
}

/// Reads `512M`, `1.5G` or `2GiB`. Units are powers of 1024.
pub fn parse(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let bare = upper.trim_end_matches('B').trim_end_matches('I');
    let (number, unit) = bare.split_at(bare.trim_end_matches(char::is_alphabetic).len());
    match (number.trim().parse::<f64>(), UNITS.iter().position(|known| *known == unit)) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as usize)
        }
        _ => Err("write a size such as 512M or 1.5G".into()),
    }
}

/// Rounded up, in the form that [`parse`] reads.
pub fn show(bytes: usize) -> String {
    let power = (bytes.max(1).ilog(1024) as usize).min(UNITS.len() - 1);
    format!("{}{}", (bytes as f64 / 1024f64.powi(power as i32) * 10.0).ceil() / 10.0, UNITS[power])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_and_shown() {
        assert_eq!(parse("1G"), Ok(1 << 30));
        assert_eq!(parse("1.5 MiB"), Ok(3 << 19));
        assert_eq!(parse("2kb"), Ok(2048));
        assert!(["", "G", "-1G", "1X", "0", "1,5G"].iter().all(|text| parse(text).is_err()));
        assert_eq!(show((3 << 29) + 1), "1.6G");
    }
}
