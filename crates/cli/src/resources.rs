//! How much memory and disk a job may use.

use std::ffi::CString;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::Error;

/// Bytes that this process can still use: the least that the machine, its control groups and `ulimit` allow.
pub fn available_memory() -> Option<u64> {
    let machine = kibibytes("/proc/meminfo", "MemAvailable:").or_else(physical_memory);
    [machine, control_group_limit(), address_space_left()].into_iter().flatten().min()
}

/// The most memory that this process has had resident, in bytes.
pub fn peak_memory() -> u64 {
    // getrusage also counts the parent's memory from before exec, so it is only the fallback.
    kibibytes("/proc/self/status", "VmHWM:").unwrap_or_else(|| {
        // SAFETY: zero is a valid `rusage`, and the call writes only into it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
    })
}

/// The machine's cores, whichever of them this process may use.
pub fn machine_cores() -> usize {
    // SAFETY: sysconf only reads system settings.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).unwrap_or(1)
}

/// Refuses a job that needs more than [`available_memory`]: "`job` needs about ...; `remedy`".
pub fn require_memory(bytes: u64, job: &str, remedy: &str) -> Result<(), Error> {
    match available_memory() {
        Some(available) if bytes > available => Err(Error::input(format!(
            "{job} needs about {} of memory, but only {} is available; {remedy}",
            format_bytes(bytes),
            format_bytes(available)
        ))),
        _ => Ok(()),
    }
}

/// Warns when the disk that will hold `output` has less than `bytes` free.
pub fn warn_if_disk_is_short(output: &Path, bytes: u64, remedy: &str) {
    let free = output.ancestors().chain([Path::new(".")]).find_map(free_disk);
    if let Some(free) = free.filter(|&free| free < bytes) {
        crate::warn(format_args!(
            "{} will take about {}, but its disk has only {} free; {remedy}",
            output.display(),
            format_bytes(bytes),
            format_bytes(free)
        ));
    }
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

fn physical_memory() -> Option<u64> {
    // SAFETY: sysconf only reads system settings.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    u64::try_from(pages).ok()?.checked_mul(u64::try_from(size).ok()?)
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

#[allow(clippy::unnecessary_cast, reason = "the C types differ between platforms")]
fn address_space_left() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call writes only into `limit`.
    let known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
    let used = kibibytes("/proc/self/status", "VmSize:").unwrap_or(0);
    (known && limit.rlim_cur != libc::RLIM_INFINITY).then(|| (limit.rlim_cur as u64).saturating_sub(used))
}

#[allow(clippy::unnecessary_cast, reason = "the C types differ between platforms")]
fn free_disk(path: &Path) -> Option<u64> {
    let path = CString::new(path.as_os_str().as_bytes()).ok()?;
    // SAFETY: zero is a valid `statvfs`, `path` ends in NUL, and the call writes only into `disk`.
    unsafe {
        let mut disk: libc::statvfs = std::mem::zeroed();
        (libc::statvfs(path.as_ptr(), &mut disk) == 0)
            .then(|| (disk.f_bavail as u64).saturating_mul(disk.f_frsize as u64))
    }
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
    fn only_an_oversized_job_is_refused() {
        assert!(require_memory(1 << 20, "this", "shrink it").is_ok());
        let error = require_memory(1 << 60, "this", "shrink it").unwrap_err();
        assert!(error.is_input() && error.to_string().starts_with("this needs about 1.2 EB"));
    }
}
