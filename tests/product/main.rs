//! The command and the library, used as people use them.

mod batches;
#[cfg(unix)]
mod cluster;
mod colour;
mod damage;
mod engine;
mod manual;
mod maths;
mod mistakes;
#[path = "../outside/mod.rs"]
mod outside;
mod recipes;
mod resuming;
mod sandbox;
mod scripts;
mod sequences;
mod support;
mod video;
