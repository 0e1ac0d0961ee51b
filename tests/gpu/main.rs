//! The command on a GPU. Any adapter will do, Mesa's software one included.

mod faults;
#[path = "../outside/mod.rs"]
mod outside;
mod scheduling;
#[allow(dead_code)]
#[path = "../product/support.rs"]
mod support;
mod twins;

use serde_json::Value;
use support::Sandbox;

/// `None`, for a test that is skipped, where there is no adapter.
fn sandbox_with_gpu() -> Option<Sandbox> {
    static IS_PRESENT: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| Sandbox::new().ok("devices").out.contains("gpu 0"));
    (!outside::lacks("a GPU adapter", *IS_PRESENT)).then(Sandbox::new)
}

/// The ops of a job's steps on one device.
fn ops_on<'a>(job: &'a Value, device: &str) -> Vec<&'a str> {
    let steps = job["nodes"].as_array().unwrap().iter();
    steps.filter(|step| step["device"] == device).map(|step| step["op"].as_str().unwrap()).collect()
}

/// The largest difference between two files, in 8-bit levels.
fn levels_apart(sandbox: &Sandbox, first: &str, second: &str) -> f32 {
    255.0 * support::worst(&sandbox.open(first).to_f32(), &sandbox.open(second).to_f32())
}
