//! The `devices` command, and the flags that choose a device and record a timeline.

use super::arguments::{Device, RunArguments};
use super::print::printable;
use crate::api;
use crate::engine::{Engine, Trace, memory};
use crate::error::{Diagnostic, Diagnostics, Error, ErrorKind};
use crate::gpu;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub fn list() -> Result<String, Error> {
    let mut lines = vec![format!("cpu    {} threads", rayon::current_num_threads())];
    let adapters = match gpu::adapters() {
        // A build without the feature still has a CPU to list.
        Err(error) if error.kind == ErrorKind::Unsupported => {
            return Ok(format!("{}\ngpu    {error}\n", lines[0]));
        }
        found => found?,
    };
    for (index, adapter) in adapters.iter().enumerate() {
        let limits = adapter.limits();
        let used = if adapter.is_software() { "only `--device gpu` uses it" } else { "in use" };
        lines.extend([
            format!("gpu {index}  {}", adapter.signature()),
            format!("       {}: {used}", adapter.kind()),
            format!(
                "       buffers up to {}, bindings up to {}, {} buffers a shader, {} workgroups a dispatch",
                memory::show(limits.buffer_bytes),
                memory::show(limits.binding_bytes),
                limits.bindings,
                adapter.most_groups(),
            ),
        ]);
    }
    if adapters.is_empty() {
        lines.push("gpu    none found; one needs a Vulkan, Metal or Direct3D 12 driver".into());
    }
    Ok(lines.iter().map(|line| printable(line) + "\n").collect())
}

/// What `--trace` asked for, if anything.
pub struct Timeline(Option<(PathBuf, Arc<Trace>)>);

impl Timeline {
    pub fn save(&self) -> Result<(), Diagnostic> {
        let Some((path, trace)) = &self.0 else { return Ok(()) };
        replaceable(path)?;
        crate::io::write_bytes(path, trace.json().as_bytes())
            .map_err(|error| Diagnostic::new(error.to_string()))
    }
}

/// Only an earlier trace is overwritten, so that a mistyped `--trace` cannot destroy a photograph.
fn replaceable(path: &Path) -> Result<(), Diagnostic> {
    let mut start = Vec::new();
    let is_trace = path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).is_ok()
        && (start.is_empty() || start.starts_with(Trace::OPENING.as_bytes()));
    match path.exists() && !is_trace {
        true => Err(Diagnostic::new(format!("{} exists and is not a trace", path.display()))
            .help("give `--trace` a new name, such as trace.json")),
        false => Ok(()),
    }
}

/// The engine that the flags describe.
pub fn engine(arguments: &RunArguments) -> Result<(Engine, Timeline), Diagnostics> {
    arguments.trace.as_deref().map_or(Ok(()), replaceable)?;
    let path = arguments.trace.clone().filter(|_| !arguments.dry_run);
    let timeline = Timeline(path.map(|path| (path, Arc::default())));
    let device = match arguments.device {
        Device::Auto => api::Device::Auto,
        Device::Cpu => api::Device::Cpu,
        Device::Gpu => api::Device::Gpu,
    };
    let builder = api::Engine::builder()
        .threads(arguments.threads.map(usize::from))
        .memory(arguments.memory)
        .scratch(arguments.scratch.clone());
    let engine =
        builder.device(device).build().map_err(|failure| Diagnostic::new(failure.to_string()))?.0;
    Ok((engine.with_trace(timeline.0.as_ref().map(|(_, trace)| trace.clone())), timeline))
}
