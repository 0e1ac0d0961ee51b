//! Tests that need something that a machine may not have: the corpus, a program, Slurm or a GPU.
//!
//! Without it a test is counted as ignored, with the reason, or fails if `SELVEDGE_REQUIRE_ALL=1`.
//! The standard harness cannot decide that at run time, so these tests are plain functions that
//! each module lists in `tests!`.

#[macro_use]
mod needs;

#[cfg(target_os = "linux")]
mod browser;
mod corpus;
mod every_node;
mod gpu;
#[cfg(unix)]
mod slurm;
#[cfg(target_os = "linux")]
mod syncing;
mod video;
mod vocabulary;

#[cfg(target_os = "linux")]
#[path = "../watch/http.rs"]
#[allow(dead_code)]
mod http;
#[cfg(target_os = "linux")]
#[path = "../watch/rig.rs"]
#[allow(dead_code)]
mod rig;
#[path = "../product/support.rs"]
#[allow(dead_code)]
mod support;

fn main() -> std::process::ExitCode {
    let modules = [
        #[cfg(target_os = "linux")]
        browser::tests(),
        corpus::tests(),
        corpus::camera::tests(),
        corpus::maker_notes::tests(),
        corpus::scores::tests(),
        every_node::tests(),
        gpu::faults::tests(),
        gpu::scheduling::tests(),
        gpu::twins::tests(),
        #[cfg(unix)]
        slurm::tests(),
        #[cfg(target_os = "linux")]
        syncing::tests(),
        video::faults::tests(),
        video::frames::tests(),
        video::tracks::tests(),
        vocabulary::tests(),
    ];
    let tests = modules.into_iter().flatten().collect();
    libtest_mimic::run(&libtest_mimic::Arguments::from_args(), tests).exit_code()
}

/// Waits for what must soon be true.
#[track_caller]
fn until(mut is_true: impl FnMut() -> bool) {
    let started = std::time::Instant::now();
    while !is_true() {
        assert!(started.elapsed().as_secs() < 120, "it never came true");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}
