//! How much memory and disk a job may use.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use crate::error::Error;
use crate::output::warn;

/// Bytes that are still free, where the system tells.
#[derive(Debug, Clone, Copy)]
pub struct MemoryLimits {
    /// What the machine and its control groups allow to all processes together.
    shared: Option<u64>,
    /// What `ulimit` allows to each.
    own: Option<u64>,
}

impl MemoryLimits {
    pub fn now() -> Self {
        let machine = kibibytes("/proc/meminfo", "MemAvailable:").or_else(|| kibibytes("/proc/meminfo", "MemTotal:"));
        Self { shared: machine.into_iter().chain(control_group_limit()).min(), own: address_space_left() }
    }

    pub fn for_each_of(self, processes: usize) -> Option<u64> {
        self.shared.map(|bytes| bytes / processes.max(1) as u64).into_iter().chain(self.own).min()
    }

    /// Refuses a job whose `processes` on this machine each need `bytes`: "`job` needs about ...; `remedy`".
    pub fn require(self, bytes: u64, processes: usize, job: &str, remedy: &str) -> Result<(), Error> {
        let to_each =
            if processes > 1 { format!(" to each of the {processes} on this machine") } else { String::new() };
        match self.for_each_of(processes) {
            Some(available) if bytes > available => Err(Error::input(format!(
                "{job} needs about {} of memory{}, but only {} is available{to_each}; {remedy}",
                format_bytes(bytes),
                if processes > 1 { " a process" } else { "" },
                format_bytes(available)
            ))),
            _ => Ok(()),
        }
    }
}

/// Bytes that this process can still use: the least that the machine, its control groups and `ulimit` allow.
pub fn available_memory() -> Option<u64> {
    MemoryLimits::now().for_each_of(1)
}

/// Refuses a job of one process that needs more than [`available_memory`].
pub fn require_memory(bytes: u64, job: &str, remedy: &str) -> Result<(), Error> {
    MemoryLimits::now().require(bytes, 1, job, remedy)
}

/// The most memory that this process has had resident, in bytes; 0 on a system without `/proc`.
pub fn peak_memory() -> u64 {
    kibibytes("/proc/self/status", "VmHWM:").unwrap_or(0)
}

/// The machine's cores, whichever of them this process may use.
pub fn machine_cores() -> usize {
    let is_core = |line: &&str| line.strip_prefix("cpu").is_some_and(|rest| rest.starts_with(char::is_numeric));
    let listed = fs::read_to_string("/proc/stat").map_or(0, |text| text.lines().filter(is_core).count());
    listed.max(std::thread::available_parallelism().map_or(1, usize::from))
}

/// The warning for when the disk that will hold `output` has less than `bytes` free.
pub fn disk_shortage(output: &Path, bytes: u64, remedy: &str) -> Option<String> {
    let disk = output.ancestors().chain([Path::new(".")]).find_map(|folder| rustix::fs::statvfs(folder).ok())?;
    let free = Some(disk.f_bavail.saturating_mul(disk.f_frsize)).filter(|&free| free < bytes)?;
    let (needed, free) = (format_bytes(bytes), format_bytes(free));
    Some(format!("{} will take about {needed}, but its disk has only {free} free; {remedy}", output.display()))
}

pub fn warn_if_disk_is_short(output: &Path, bytes: u64, remedy: &str) {
    disk_shortage(output, bytes, remedy).into_iter().for_each(warn);
}

/// A size in decimal units, such as `1.5 GB`.
pub fn format_bytes(bytes: u64) -> String {
    let units = ["kB", "MB", "GB", "TB", "PB", "EB"];
    let power = (bytes.max(1000).ilog10() / 3) as usize;
    format!("{:.1} {}", bytes as f64 / 1000f64.powi(power as i32), units[power - 1])
}

fn kibibytes(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    value.split_whitespace().next()?.parse::<u64>().ok().map(|count| count * 1024)
}

/// Schedulers and containers set this, on the process's own group or on one above it.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit_of).min()
}

fn address_space_left() -> Option<u64> {
    let used = kibibytes("/proc/self/status", "VmSize:").unwrap_or(0);
    getrlimit(Resource::As).current.map(|limit| limit.saturating_sub(used))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_use_decimal_units() {
        assert_eq!(format_bytes(0), "0.0 kB");
        assert_eq!(format_bytes(1_500_000_000), "1.5 GB");
        assert_eq!(format_bytes(u64::MAX), "18.4 EB");
    }

    #[test]
    fn processes_share_the_machine_but_each_has_its_own_ulimit() {
        let limits = MemoryLimits { shared: Some(64_000), own: Some(4_000) };
        assert!(limits.require(3_000, 16, "this", "").is_ok());
        assert!(limits.require(5_000, 2, "this", "").is_err());
        assert!(limits.require(3_000, 32, "this", "").is_err());
    }

    #[test]
    fn only_an_oversized_job_is_refused() {
        assert!(require_memory(1 << 20, "this", "shrink it").is_ok());
        let error = require_memory(1 << 60, "this", "shrink it").unwrap_err();
        assert!(error.is_input() && error.to_string().starts_with("this needs about 1.2 EB"));
    }
}
