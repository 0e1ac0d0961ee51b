//! Runs graphs of edge-preserving image operations.

mod color;
mod engine;
mod graph;
mod io;
mod kernels;
mod nodes;
mod raster;
mod recipe;
