//! How much memory the process may use. The standard library already applies a container's limit on CPUs.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// The least of the machine's memory, the limits of the process's control groups, and its own resource limits.
pub fn limit() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        crate::cli::os::physical_memory(),
        cgroup_limit(&groups, Path::new("/sys/fs/cgroup")),
        getrlimit(Resource::As).current,
        getrlimit(Resource::Data).current,
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// The tightest limit of the groups that `membership` lists and of their ancestors, in either version of cgroups.
///
/// A container may see its own group as the root whatever the path says, so a missing folder is no error.
fn cgroup_limit(membership: &str, root: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files): (_, &[&str]) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/'))
            .ancestors()
            .map(|group| mount.join(group));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths
            .filter_map(|path| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok())
            .min()
    };
    membership.lines().filter_map(limit_of).min()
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
