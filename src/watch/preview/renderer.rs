//! Renders the nodes of one graph, for one input, into pictures for the page.

use super::encoding::encode;
use super::look::{Look, figure};
use super::page_state::Picture;
use super::thumbnail::{PICKED, THUMBNAIL};
use crate::color::Space;
use crate::engine::{
    Engine, InputHeader, OutputRequest, PlanOptions, Sink, Source, Storage, Task, Timing,
};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::plan::{Action, Plan};
use crate::graph::{Graph, Link, Lowering, Output, OutputPreference};
use crate::io::Metadata;
use crate::raster::{Alpha, Depth, Layout, Packed, Samples, Size};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub struct Rendering {
    pub picture: Picture,
    /// Before any shrinking to fit.
    pub size: Size,
    pub look: Look,
    /// The first sample, which for a statistic is its value.
    pub figure: Option<String>,
}

#[derive(Clone, Copy)]
pub struct RenderOptions {
    /// Clip to 0..1, as an integer file would, so that nothing shows which the file would lose.
    pub as_stored: bool,
    /// Larger pictures are shrunk to this side.
    pub longest: usize,
    /// The look of a picture to compare with. HDR pictures share its exposure.
    pub beside: Look,
}

pub struct PreviewRenderer<'a> {
    pub engine: &'a Engine,
    pub stop: &'a AtomicBool,
    pub source: &'a dyn Source,
    pub inputs: Vec<InputHeader>,
    pub graph: Graph,
    pub options: PlanOptions<'static>,
}

impl PreviewRenderer<'_> {
    /// For asking about the sizes, spaces and parts of nodes.
    pub fn lowering(&self) -> Lowering {
        let mut lowering =
            Lowering::new(self.inputs.iter().map(|input| input.layout.clone()).collect());
        lowering.length_scale = self.options.length_scale;
        lowering
    }

    /// Gives a rendering for each link, and how long the steps took.
    pub fn render(
        &self,
        links: &[Link],
        options: RenderOptions,
    ) -> Result<(Vec<Rendering>, Vec<Timing>)> {
        let depth = if options.as_stored { Depth::U8 } else { Depth::Float };
        let mut plan = self.plan(links, depth, (options.longest == THUMBNAIL).then_some(PICKED))?;
        self.share_kernels_with_outputs(&mut plan)?;
        let from_hdr = self.inputs[0].layout.depth.is_float();
        let renderings: Vec<_> = links.iter().map(|_| OnceLock::new()).collect();
        let sink = Box::new(PreviewSink { options, from_hdr, renderings: &renderings });
        let outcome =
            self.engine.run_one(Task { plan, source: Box::new(self.source), sink }, self.stop)?;
        Ok((renderings.into_iter().filter_map(OnceLock::into_inner).collect(), outcome.steps))
    }

    fn plan(&self, links: &[Link], depth: Depth, thumbnail_side: Option<usize>) -> Result<Plan> {
        let preference = OutputPreference { depth: Some(depth), srgb: true, ..Default::default() };
        let request = |link: &Link| {
            let layer =
                Output { preference: preference.clone(), ..Output::new("(preview)", link.clone()) };
            OutputRequest { layers: vec![layer], storage: Box::new(Browser) }
        };
        let outputs: Vec<_> = links.iter().map(request).collect();
        self.engine.plan(
            &self.graph,
            &self.inputs,
            &outputs,
            PlanOptions { thumbnail_side, ..self.options },
        )
    }

    /// Of those outputs that have no mistake.
    pub fn plan_of_outputs(&self) -> Result<Plan> {
        let (mut lowering, links) =
            (self.lowering(), self.graph.outputs.iter().map(|it| it.link.clone()));
        let sound: Vec<_> =
            links.filter(|link| lowering.value(&self.graph, link, None).is_ok()).collect();
        self.plan(&sound, Depth::U8, None)
    }

    /// A kernel's identity depends on whether another kernel reads it, as a thumbnail's does.
    /// Using the identities that the outputs' plan has lets the page and the files share the cache.
    fn share_kernels_with_outputs(&self, own: &mut Plan) -> Result<()> {
        let kernel = |action: &Action| match action {
            Action::Kernel { call, check } => Some((call.identity, *check)),
            _ => None,
        };
        for theirs in self.plan_of_outputs()?.steps {
            let Some((identity, their_check)) = kernel(&theirs.action) else { continue };
            for step in &mut own.steps {
                if let Action::Kernel { call, check } = &mut step.action
                    && call.identity == identity
                {
                    (*check, step.identity) = (their_check, theirs.identity);
                }
            }
        }
        Ok(())
    }
}

/// What a browser shows: grey or RGB, with straight alpha.
struct Browser;

impl Storage for Browser {
    fn layout(&self, wanted: &Layout) -> Result<Layout> {
        let alpha = if wanted.alpha == Alpha::None { Alpha::None } else { Alpha::Straight };
        let channels = if wanted.channels == 1 { 1 } else { 3 };
        Ok(Layout { alpha, channels, ..wanted.clone() })
    }

    /// The picture in 8 bits, and its encoding.
    fn scratch_bytes(&self, layout: &Layout) -> usize {
        2 * layout.samples()
    }
}

struct PreviewSink<'a> {
    options: RenderOptions,
    from_hdr: bool,
    renderings: &'a [OnceLock<Rendering>],
}

impl Sink for PreviewSink<'_> {
    fn write(
        &self,
        output: usize,
        layers: &[Arc<Packed>],
        _: &Metadata,
        _: &mut Vec<String>,
    ) -> Result<()> {
        let values = &*layers[0];
        let look = match (Look::choose(values, self.from_hdr), self.options.beside) {
            (Look::Toned { .. }, beside @ Look::Toned { .. })
                if values.layout.space != Space::Data =>
            {
                beside
            }
            (own, _) => own,
        };
        let picture = encode(look.apply(values).as_ref().unwrap_or(values), self.options.longest);
        let picture = picture.map_err(|cause| Error::new(ErrorKind::External, cause))?;
        let figure = match &values.samples {
            Samples::Float(samples) => Some(figure(samples[0])),
            _ => None,
        };
        self.renderings[output].get_or_init(|| Rendering {
            picture,
            size: values.layout.size,
            look,
            figure,
        });
        Ok(())
    }
}
