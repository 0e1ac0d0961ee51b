//! Makes plans and runs them: many jobs at once, their branches side by side, within a memory
//! budget. Every door to the product uses [`Engine::plan`], and then [`Engine::run`] or its kin.

#[cfg(test)]
mod band_tests;
mod bands;
mod cache;
mod compute;
mod costs;
mod devices;
mod execute;
mod executor;
mod load;
pub mod memory;
mod outcome;
mod planning;
mod progress;
mod queue;
mod running;
mod scheduler;
mod scratch;
mod slot;
mod survey;
mod task;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod trace;

pub use devices::DeviceChoice;
pub use outcome::{Outcome, Status, Timing};
pub use planning::{InputHeader, OutputRequest, PlanOptions, Storage};
pub use scheduler::{Engine, OVERHEAD};
pub use task::{MemorySink, MemorySource, Prepared, Sink, Source, Task};
pub use trace::Trace;
