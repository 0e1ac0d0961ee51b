//! Runs graphs of edge-preserving image operations.

mod color;
mod io;
mod kernels;
mod raster;
