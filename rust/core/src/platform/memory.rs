//! Refuses work that would not fit in memory, before the memory is taken. A failed allocation would
//! abort the process, and one that the system has only promised would get it killed.

use std::fmt::Display;
use std::path::Path;
use std::sync::OnceLock;

use crate::error::{ErrorKind, InputError, Result};

/// Up to this much is granted without asking the system, so that ordinary models pay nothing for
/// the check.
pub const SMALL_BYTES: f64 = 16e6;
/// This much is left for the small allocations that no estimate counts.
const RESERVE_BYTES: u64 = 64 << 20;

/// Returns the bytes that this process may still take, or `None` where the system does not say.
///
/// On Linux it is the least that is left of the machine's memory and swap, of the limits on the
/// address space and on data (`ulimit -v` and `-d`), and of the limit of each enclosing cgroup.
pub fn available_memory() -> Option<u64> {
    let left = least_left(&|path| std::fs::read_to_string(path).unwrap_or_default())?;
    Some(left.saturating_sub(RESERVE_BYTES))
}

/// Fails unless `bytes` more of memory can be had.
///
/// Bytes are counted in floating point, where no product of counts overflows. The error reads
/// "`what` needs about 3 GB of memory, and 1 GB is available; `remedy`".
pub fn require_memory(bytes: f64, what: impl Display, remedy: &str) -> Result<()> {
    Allowance::shared_by(1).require(bytes, what, remedy)
}

/// The memory that each of several tasks may take while they run side by side. The system is asked
/// only once, when the tasks first need more than [`SMALL_BYTES`].
pub struct Allowance {
    sharers: f64,
    available: OnceLock<Option<u64>>,
}

impl Allowance {
    pub fn shared_by(sharers: usize) -> Self {
        Self { sharers: sharers as f64, available: OnceLock::new() }
    }

    /// Tells whether one task may take this many bytes in all.
    pub fn admits(&self, bytes: f64) -> bool {
        let all = bytes * self.sharers;
        all <= SMALL_BYTES
            || match *self.available.get_or_init(available_memory) {
                Some(available) => all <= available as f64,
                None => can_reserve(all as usize),
            }
    }

    /// Fails as [`require_memory`] does, unless one task may take this many bytes in all.
    pub fn require(&self, bytes: f64, what: impl Display, remedy: &str) -> Result<()> {
        if self.admits(bytes) {
            return Ok(());
        }
        let available = match self.available.get() {
            Some(&Some(available)) => in_words(available as f64 / self.sharers),
            _ => "less".into(),
        };
        let needed = in_words(bytes);
        let message = format!(
            "{what} needs about {needed} of memory, and {available} is available; {remedy}"
        );
        Err(InputError::of_kind(ErrorKind::Memory, message))
    }
}

/// Tries an allocation, for a system that does not report its free memory.
fn can_reserve(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes).is_ok();
    // The compiler may otherwise leave out an allocation that is never used.
    std::hint::black_box(&trial);
    is_granted
}

fn in_words(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.1} GB", bytes / 1e9) }
}

/// Returns the bytes left under the tightest of Linux's limits. `read` gives the text of a file, or
/// an empty text if there is no such file.
fn least_left(read: &dyn Fn(&Path) -> String) -> Option<u64> {
    let [machine, limits, status, groups] =
        ["meminfo", "self/limits", "self/status", "self/cgroup"]
            .map(|name| read(&Path::new("/proc").join(name)));
    let swap_kib = number_after(&machine, "SwapFree:").unwrap_or(0);
    let of_machine = number_after(&machine, "MemAvailable:").map(|kib| (kib + swap_kib) << 10);
    let of_process =
        [("Max address space", "VmSize:"), ("Max data size", "VmData:")].map(|(limit, used)| {
            Some(number_after(&limits, limit)?.saturating_sub(number_after(&status, used)? << 10))
        });
    let of_groups = groups.lines().map(|line| left_in_group(line, read));
    of_process.into_iter().chain(of_groups).chain([of_machine]).flatten().min()
}

/// Returns the bytes left in the cgroup that one line of `/proc/self/cgroup` names, or in any that
/// encloses it.
///
/// In a container the group's own folder is often missing, and its limit is then found at the root.
fn left_in_group(line: &str, read: &dyn Fn(&Path) -> String) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    let (root, limit, used, prefix) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max", "memory.current", ""),
        "memory" => {
            ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
        }
        _ => return None,
    };
    let levels = Path::new(group).ancestors().filter_map(|level| {
        let file = |name| read(&Path::new(root).join(level).join(name));
        // Version 1 writes "no limit" as a number close to 2^63.
        let limit = number_after(&file(limit), "").filter(|&limit| limit < 1 << 62)?;
        // Cached files count as used, but the system gives them up.
        let statistics = file("memory.stat");
        let cached = ["active_file ", "inactive_file "]
            .map(|name| number_after(&statistics, &format!("{prefix}{name}")).unwrap_or(0));
        Some((limit + cached[0] + cached[1]).saturating_sub(number_after(&file(used), "")?))
    });
    levels.min()
}

/// Reads the first word after `name` at the start of a line. A word such as `unlimited` gives
/// `None`.
fn number_after(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: (&str, &str) =
        ("/proc/meminfo", "MemFree: 1 kB\nMemAvailable:  900 kB\nSwapFree:  100 kB\n");

    fn left(files: &[(&str, &str)]) -> Option<u64> {
        least_left(&|path| {
            let found = files.iter().find(|(name, _)| Path::new(name) == path);
            found.map_or("", |(_, text)| text).into()
        })
    }

    #[test]
    fn the_machine_and_the_limits_of_the_process_count() {
        assert_eq!(left(&[]), None);
        assert_eq!(left(&[MACHINE]), Some(1_024_000));
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  50000  90000\n";
        let status = ("/proc/self/status", "VmSize:\t  10 kB\nVmData:\t  5 kB\n");
        assert_eq!(left(&[MACHINE, ("/proc/self/limits", limits), status]), Some(39_760));
    }

    #[test]
    fn an_enclosing_cgroup_counts_without_its_cached_files() {
        let files = [
            MACHINE,
            ("/proc/self/cgroup", "0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/memory.max", "8000\n"),
            ("/sys/fs/cgroup/job/memory.current", "7000\n"),
            ("/sys/fs/cgroup/job/memory.stat", "anon 9\ninactive_file 200\nactive_file 30\n"),
        ];
        assert_eq!(left(&files), Some(1230));
    }

    #[test]
    fn a_container_of_version_1_has_its_limit_at_the_root() {
        let files = [
            MACHINE,
            ("/proc/self/cgroup", "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n0::/\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "8000\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "7000\n"),
            ("/sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 200\n"),
        ];
        assert_eq!(left(&files), Some(1200));
    }
}
