//! The live preview.
//!
//! The server hands out the page's state and passes its requests on. It never opens a file.
#![cfg_attr(not(feature = "preview"), allow(dead_code))]

mod controls;
mod diagnostics;
mod diagram;
mod draft;
mod encoding;
mod look;
mod message;
#[cfg(not(feature = "preview"))]
mod no_server;
mod page_state;
mod renderer;
#[cfg(feature = "preview")]
mod server;
mod strip;
mod thumbnail;
mod timings;
mod view;
mod worker;

pub use message::PageMessage;
pub use view::{Pane, Preview, RenderKey};
pub use worker::{PreviewTask, PreviewWorker};

#[cfg(not(feature = "preview"))]
use no_server as server;
