//! The command and the library, used as people use them.

mod adjustments;
mod alpha;
mod batches;
mod chains;
#[cfg(unix)]
mod cluster;
mod colour;
mod damage;
mod devices;
mod engine;
mod file_parameters;
mod geometry;
mod groups;
mod imports;
mod manual;
mod maths;
mod metadata;
mod mistakes;
mod picture_info;
mod plain_tiff;
mod quality;
mod range;
mod recipes;
mod resuming;
mod sandbox;
mod scientific;
mod scratch;
mod scripts;
mod sequences;
mod support;
mod wrap;
