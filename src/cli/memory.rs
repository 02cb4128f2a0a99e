//! How much more memory this process can get, as far as Linux tells.

use std::path::Path;

const ADDRESS_SPACE: &str = "`ulimit -v`";

/// The address space that a thread reserves: its stack, and twice glibc's heap while that is made.
const THREAD_BYTES: u64 = 130 << 20;

/// The bytes that are left, and what allows no more. `None` if nothing is known.
pub fn available() -> Option<(u64, &'static str)> {
    bounds(Path::new("/")).min()
}

/// Limits the threads to those whose address space leaves room for these bytes.
pub fn leave_room(bytes: u64) {
    let Some((free, _)) = bounds(Path::new("/")).find(|bound| bound.1 == ADDRESS_SPACE) else {
        return;
    };
    let room =
        usize::try_from(free.saturating_sub(bytes) / THREAD_BYTES).unwrap_or(usize::MAX).max(1);
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
    if asked.or(std::thread::available_parallelism().ok()).is_some_and(|wanted| room < wanted.get())
    {
        // This fails only if the threads run already, and then `free` has accounted for them.
        rayon::ThreadPoolBuilder::new().num_threads(room).build_global().ok();
    }
}

/// The bytes that each limit leaves, by the files under this root.
fn bounds(root: &Path) -> impl Iterator<Item = (u64, &'static str)> + use<> {
    let read = |path: &str| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let (machine, own, limits) =
        (read("proc/meminfo"), read("proc/self/status"), read("proc/self/limits"));
    let kibibytes = |text: &str, key| Some(number_after(text, key)?.saturating_mul(1024));
    let left = |limit: Option<u64>, used| Some(limit?.saturating_sub(kibibytes(&own, used)?));
    let swap = kibibytes(&machine, "SwapFree:").unwrap_or(0);

    // Each line is `id:controllers:path`, and a group is also bound by those above it.
    let groups = read("proc/self/cgroup");
    let group_limits = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit =
            |group: &Path| number_after(&read(&format!("{folder}{}/{file}", group.display())), "");
        Path::new(path).ancestors().filter_map(limit).min()
    });
    let candidates = [
        (kibibytes(&machine, "MemAvailable:").map(|free| free.saturating_add(swap)), "the machine"),
        (left(group_limits.min(), "VmRSS:"), "the control group"),
        (left(number_after(&limits, "Max address space"), "VmSize:"), ADDRESS_SPACE),
        (left(number_after(&limits, "Max data size"), "VmData:"), "`ulimit -d`"),
    ];
    candidates.into_iter().filter_map(|(bytes, reason)| Some((bytes?, reason)))
}

/// The first word after `key`, on the first line that begins with it, if that is a number.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::bounds;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let after = |path: &str, content: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
            bounds(root.path()).min()
        };
        assert_eq!(after("proc/self/status", "VmSize:\t 3 kB\nVmRSS:\t 1 kB\n"), None);
        let machine = Some((100 << 10, "the machine"));
        assert_eq!(after("proc/meminfo", "MemAvailable:  90 kB\nSwapFree:  10 kB\n"), machine);
        assert_eq!(after("proc/self/cgroup", "4:memory:/old\n0::/a/b\n"), machine);
        assert_eq!(after("sys/fs/cgroup/a/b/memory.max", "max\n"), machine);
        let group = |bytes: u64| Some((bytes - 1024, "the control group"));
        assert_eq!(after("sys/fs/cgroup/a/memory.max", "50000\n"), group(50_000));
        assert_eq!(after("sys/fs/cgroup/memory/memory.limit_in_bytes", "40000\n"), group(40_000));
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  9000  unlimited\n";
        assert_eq!(after("proc/self/limits", limits), Some((9000 - 3072, "`ulimit -v`")));
    }
}
