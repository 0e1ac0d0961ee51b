//! A job as the engine takes it: a plan, and where its pictures come from and go.

use super::Outcome;
use crate::error::{Result, locked};
use crate::graph::plan::Plan;
use crate::io::Metadata;
use crate::raster::{Packed, Size};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

pub struct Task<'a> {
    pub plan: Plan,
    pub source: Box<dyn Source + 'a>,
    pub sink: Box<dyn Sink + 'a>,
}

pub enum Prepared<'a> {
    Run(Task<'a>),
    /// There is nothing to run.
    Settled(Outcome),
}

/// Supplies a plan's inputs. Warnings are whole sentences.
pub trait Source: Send + Sync {
    /// A size is given only for an input whose header says that it shrinks.
    fn read(
        &self,
        input: usize,
        shrunk: Option<Size>,
        warnings: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>)>;
}

impl<S: Source + ?Sized> Source for &S {
    fn read(
        &self,
        input: usize,
        shrunk: Option<Size>,
        warnings: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>)> {
        (**self).read(input, shrunk, warnings)
    }
}

/// Takes a plan's outputs.
pub trait Sink: Send + Sync {
    /// `layers` are the pictures of one output file. `metadata` is that of the first input, and
    /// knows what has become of it.
    fn write(
        &self,
        output: usize,
        layers: &[Arc<Packed>],
        metadata: &Metadata,
        warnings: &mut Vec<String>,
    ) -> Result<()>;
}

/// Inputs that are in memory already, with no metadata.
pub struct MemorySource(pub Vec<Arc<Packed>>);

impl Source for MemorySource {
    fn read(
        &self,
        input: usize,
        _: Option<Size>,
        _: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>)> {
        Ok((self.0[input].clone(), Arc::default()))
    }
}

/// Keeps outputs in memory. Its clones share them.
#[derive(Clone, Default)]
pub struct MemorySink(Arc<Mutex<BTreeMap<usize, Vec<Arc<Packed>>>>>);

impl MemorySink {
    /// Every layer of every output, in the order of the plan.
    pub fn take(&self) -> Vec<Arc<Packed>> {
        std::mem::take(&mut *locked(&self.0)).into_values().flatten().collect()
    }

    /// The same, for outputs that are one float each.
    pub fn take_numbers(&self) -> Vec<f32> {
        self.take().iter().map(|it| bytemuck::pod_read_unaligned(it.samples.bytes())).collect()
    }
}

impl Sink for MemorySink {
    fn write(
        &self,
        output: usize,
        layers: &[Arc<Packed>],
        _: &Metadata,
        _: &mut Vec<String>,
    ) -> Result<()> {
        locked(&self.0).insert(output, layers.to_vec());
        Ok(())
    }
}
