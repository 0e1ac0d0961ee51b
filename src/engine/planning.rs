//! The one place where a graph becomes a plan.

use super::{Engine, scratch};
use crate::color::Space;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::plan::{
    Action, PackedOutput, Plan, Schedule, Thumbnails, change_of, in_bands, lay_out_steps,
    shrink_on_reading,
};
use crate::graph::range::SampleRange;
use crate::graph::{Graph, Lowering, Output};
use crate::io::PictureInfo;
use crate::nodes::build::{Identity, Value};
use crate::raster::{Depth, Layout, Quantisation, Wrap};
use std::sync::Arc;

const STRETCHED_UNASKED: &str = "the recipe works on colours, so the lowest number was taken for \
                                 black and the highest for white; --range sets others";

/// What is known of an input before it is read.
#[derive(Clone)]
pub struct InputHeader {
    pub layout: Layout,
    /// The most that reading holds beside the picture.
    pub scratch_bytes: usize,
    /// The part of that which cannot lie in scratch files.
    pub heap_bytes: usize,
    /// Whether it can be read at a smaller size.
    pub shrinks: bool,
    /// Tells its pixels from those of any other picture. Only an engine with a cache needs it.
    pub content: Option<Identity>,
    /// How a JPEG file rounded these very pixels.
    pub quantisation: Option<Quantisation>,
    pub info: Arc<PictureInfo>,
}

impl From<Layout> for InputHeader {
    fn from(layout: Layout) -> Self {
        Self {
            layout,
            scratch_bytes: 0,
            heap_bytes: 0,
            shrinks: false,
            content: None,
            quantisation: None,
            info: Arc::default(),
        }
    }
}

/// One file or buffer to fill.
pub struct OutputRequest<'a> {
    /// More than one only for a format that has layers.
    pub layers: Vec<Output>,
    pub storage: Box<dyn Storage + 'a>,
}

/// What the place that an output goes to can hold.
pub trait Storage: Sync {
    /// The nearest layout to the picture's own that it takes.
    fn layout(&self, wanted: &Layout) -> Result<Layout>;

    /// Whether samples go back to the range that [`PlanOptions::range`] stretched them from.
    fn keeps_range(&self) -> bool {
        false
    }

    fn writes_by_rows(&self) -> bool {
        false
    }

    /// Whether an output's gain map is wanted, as one more layer.
    fn takes_gain_map(&self) -> bool {
        false
    }

    /// The most that storing holds beside the picture.
    fn scratch_bytes(&self, _: &Layout) -> usize {
        0
    }
}

impl<F: Fn(&Layout) -> Result<Layout> + Sync> Storage for F {
    fn layout(&self, wanted: &Layout) -> Result<Layout> {
        self(wanted)
    }
}

#[derive(Clone, Copy, Default)]
pub struct PlanOptions<'a> {
    /// A value for each of the graph's statistics, with its node's name, to use in place of measuring.
    pub held_statistics: Option<&'a [(Arc<str>, f32)]>,
    /// Shrinks every output to this longest side, by picking pixels.
    pub thumbnail_side: Option<usize>,
    pub range: Option<SampleRange>,
    pub wrap: Wrap,
    /// For inputs that are shrunken copies of those that the graph was built for.
    pub length_scale: Option<f64>,
}

impl Engine {
    /// The steps that make `outputs` from `inputs`, and nothing else.
    pub fn plan(
        &self,
        graph: &Graph,
        inputs: &[InputHeader],
        outputs: &[OutputRequest],
        options: PlanOptions,
    ) -> Result<Plan> {
        // On the pool, since the scratch memory of a step depends on its number of threads.
        self.on_pool(|| {
            let attempt = |keeps_numbers| -> Result<_> {
                let mut lowering = start(inputs, options, keeps_numbers);
                if let Some(values) = options.held_statistics {
                    hold(graph, &mut lowering, values)?;
                }
                let values = lower(graph, &mut lowering, outputs, options.thumbnail_side)?;
                Ok((lowering, values))
            };
            // A recipe that works on colours cannot take elevations or counts as they are.
            let has_numbers = inputs.iter().any(|input| input.layout.depth.is_plain_integer());
            let (mut lowering, values) = match attempt(true) {
                Err(_) if has_numbers => attempt(false)?,
                lowered => lowered?,
            };
            let mut packed = pack(&mut lowering, outputs, &values)?;
            for (output, layers) in outputs.iter().zip(&mut packed) {
                layers.extend(gain_map(graph, &mut lowering, output)?);
            }

            let mut plan = lay_out_steps(graph, &lowering, &packed);
            (0..inputs.len())
                .filter(|&input| inputs[input].shrinks)
                .for_each(|input| shrink_on_reading(&mut plan, input));
            plan.changes = values.iter().map(|layers| change_of(&mut lowering, layers)).collect();
            if !lowering.keeps_numbers && options.range.is_none() {
                plan.warnings.push(STRETCHED_UNASKED.into());
            }
            for step in &mut plan.steps {
                match step.action {
                    Action::Read { input, .. } => {
                        (step.scratch, step.heap) =
                            (inputs[input].scratch_bytes, inputs[input].heap_bytes)
                    }
                    Action::Write { file } => {
                        let scratch = |layer: &PackedOutput| {
                            outputs[file].storage.scratch_bytes(&layer.layout)
                        };
                        step.scratch = packed[file].iter().map(scratch).sum();
                        step.heap =
                            if outputs[file].storage.writes_by_rows() { 0 } else { step.scratch };
                    }
                    _ => {}
                }
            }
            if Schedule::new(&plan, self.budget()).peak_bytes > self.budget() {
                in_bands(&mut plan, scratch::band_allowance(self.budget()));
            }
            Ok(plan)
        })
    }
}

fn start(inputs: &[InputHeader], options: PlanOptions, keeps_numbers: bool) -> Lowering {
    let mut lowering = Lowering::new(inputs.iter().map(|it| it.layout.clone()).collect());
    lowering.contents = inputs.iter().map(|input| input.content).collect();
    (lowering.range, lowering.keeps_numbers) = (options.range, keeps_numbers);
    (lowering.builder.wrap, lowering.length_scale) = (options.wrap, options.length_scale);
    lowering.builder.quantisations = inputs.iter().map(|it| it.quantisation).collect();
    lowering.builder.infos = inputs.iter().map(|it| it.info.clone()).collect();
    lowering
}

fn hold(graph: &Graph, lowering: &mut Lowering, values: &[(Arc<str>, f32)]) -> Result<()> {
    let statistics = graph.statistics();
    if !statistics.iter().map(|it| &it.0).eq(values.iter().map(|it| &it.0)) {
        let message = "the recipe takes other statistics of this picture than of the one that is \
                       held; run it apart, or without --hold-stats";
        return Err(Error::new(ErrorKind::Invalid, message));
    }
    for ((_, link), (_, value)) in statistics.iter().zip(values) {
        lowering.hold(graph, link, *value);
    }
    Ok(())
}

/// The value of each layer of each output.
fn lower(
    graph: &Graph,
    lowering: &mut Lowering,
    outputs: &[OutputRequest],
    thumbnail_side: Option<usize>,
) -> Result<Vec<Vec<Value>>> {
    let mut thumbnails = thumbnail_side.map(Thumbnails::new);
    let mut value = |layer: &Output| {
        let value = lowering.value(graph, &layer.link, layer.span.as_ref())?;
        match &mut thumbnails {
            Some(thumbnails) => Ok(thumbnails.of(&mut lowering.builder, &value)?),
            None => Ok(value),
        }
    };
    outputs.iter().map(|output| output.layers.iter().map(&mut value).collect()).collect()
}

fn gain_map(
    graph: &Graph,
    lowering: &mut Lowering,
    output: &OutputRequest,
) -> Result<Option<PackedOutput>> {
    let Output { preference, span, .. } = &output.layers[0];
    let Some(link) = preference.gain_map.as_ref().filter(|_| output.storage.takes_gain_map())
    else {
        return Ok(None);
    };
    let stops = lowering.value(graph, link, span.as_ref())?;
    if !matches!(stops.channels.len(), 1 | 3) {
        return Err(Error::new(ErrorKind::Invalid, "a gain map has one channel or three"));
    }
    let stops = Value { alpha: None, cover: None, ..stops }.in_space(Space::Data);
    let exact = |wanted: &Layout| Ok(Layout { depth: Depth::Float, ..wanted.clone() });
    PackedOutput::new(lowering, ("gain_map", &stops), (&Default::default(), false), exact).map(Some)
}

/// Converts each value to a layout that its storage takes.
fn pack(
    lowering: &mut Lowering,
    outputs: &[OutputRequest],
    values: &[Vec<Value>],
) -> Result<Vec<Vec<PackedOutput>>> {
    let pack_output = |(output, values): (&OutputRequest, &Vec<Value>)| {
        let pack_layer = |(layer, value): (&Output, &Value)| {
            let storable = |wanted: &Layout| output.storage.layout(wanted);
            PackedOutput::new(
                lowering,
                (&layer.name, value),
                (&layer.preference, output.storage.keeps_range()),
                storable,
            )
        };
        output.layers.iter().zip(values).map(pack_layer).collect()
    };
    outputs.iter().zip(values).map(pack_output).collect()
}
