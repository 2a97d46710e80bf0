//! How much the process may use. The standard library already applies a container's limit on CPUs.
#![allow(unsafe_code)]

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The least of the machine's memory, the limits of its control groups, and [`hard_memory_limit`].
pub fn memory_limit() -> Option<u64> {
    let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        physical_memory(),
        cgroup_limit(&membership, Path::new("/sys/fs/cgroup")),
        hard_memory_limit(),
    ];
    limits.into_iter().flatten().min()
}

/// The size past which an allocation fails: the lesser of `ulimit -v` and `ulimit -d`.
pub fn hard_memory_limit() -> Option<u64> {
    let limits = [
        // OpenBSD has no limit on address space.
        #[cfg(not(target_os = "openbsd"))]
        getrlimit(Resource::As).current,
        getrlimit(Resource::Data).current,
    ];
    limits.into_iter().flatten().min()
}

/// The most files that may be open at once: `ulimit -n`.
pub fn open_file_limit() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}

/// Makes all threads share one heap if address space is short.
///
/// glibc otherwise reserves 64 MiB of it for each thread, and 128 MiB for a moment.
pub fn save_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if getrlimit(Resource::As).current.is_some() {
        // SAFETY: it takes no pointers, and no other thread exists yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Makes long buffers go back to the system when they are freed.
///
/// glibc otherwise learns to keep those of up to 32 MiB in its heaps. As one model gives way to
/// another, the holes there would add half as much again to the memory in use.
pub fn return_long_buffers() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const LONG_BUFFER: libc::c_int = 1 << 20;
        /// A heap keeps this much, so that short buffers need no system calls.
        const KEPT_IN_HEAP: libc::c_int = 4 << 20;
        // SAFETY: it takes no pointers, and no thread is coding yet.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, LONG_BUFFER);
            libc::mallopt(libc::M_TRIM_THRESHOLD, KEPT_IN_HEAP);
        }
    }
}

fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointers.
    let read = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    read(libc::_SC_PHYS_PAGES)?.checked_mul(read(libc::_SC_PAGESIZE)?)
}

/// The tightest limit of the control groups that `membership` lists, one a line.
fn cgroup_limit(membership: &str, root: &Path) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let mut fields = line.splitn(3, ':').skip(1);
        let controllers = fields.next()?;
        let group = Path::new(fields.next()?.trim_start_matches('/'));
        // The second version of control groups names no controllers.
        if controllers.is_empty() {
            tightest_limit(root, group, &["memory.max", "memory.high"])
        } else if controllers.split(',').any(|name| name == "memory") {
            tightest_limit(&root.join("memory"), group, &["memory.limit_in_bytes"])
        } else {
            None
        }
    });
    limits.min()
}

/// The least number in these files of a group and of its ancestors.
///
/// A container may see its own group as the root whatever the path says, so a missing folder is
/// no error.
fn tightest_limit(mount: &Path, group: &Path, files: &[&str]) -> Option<u64> {
    group
        .ancestors()
        .flat_map(|group| files.iter().map(move |file| mount.join(group).join(file)))
        .filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok())
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(membership: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_limit(membership, root.path())
    }

    #[test]
    fn takes_the_tightest_limit_on_the_way_to_the_root() {
        let files = [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "500\n"),
            ("memory.max", "900\n"),
        ];
        assert_eq!(limit_with("0::/a/b\n", &files), Some(500));
        assert_eq!(limit_with("0::/elsewhere\n", &files), Some(900));
        assert_eq!(limit_with("0::/a/b\n", &files[..1]), None);
    }

    #[test]
    fn reads_the_first_version_too() {
        let files = [
            ("memory/job/memory.limit_in_bytes", "300\n"),
            ("memory/other/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(
            limit_with("5:cpu:/other\n4:memory:/job\n0::/\n", &files),
            Some(300)
        );
    }
}
