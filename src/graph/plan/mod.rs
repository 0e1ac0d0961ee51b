//! Plans, and the passes that make them.

mod bands;
mod change;
mod crop;
mod fuse;
mod memory;
mod output;
mod placement;
mod planner;
mod prune;
mod routines;
mod shrink;
mod step;
mod thumbnail;
mod transfers;

pub use bands::{Footing, in_bands};
pub use change::change_of;
pub use memory::Schedule;
pub use output::PackedOutput;
pub use placement::{Prices, cheapest};
pub use planner::lay_out_steps;
pub use routines::{cpu_seconds, kernel_routine, routine};
pub use shrink::shrink_on_reading;
pub use step::{Action, Bands, Pass, Plan, Slot, Step};
pub use thumbnail::{Thumbnails, thumbnail_size};
pub use transfers::with_transfers;
