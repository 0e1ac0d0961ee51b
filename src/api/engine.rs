//! The threads, memory and device that work runs on.

use super::error::failure;
use super::evaluate::{Holding, arrange, evaluate};
use super::{Failure, Image, Pixels, Recipe};
use crate::color::Space;
use crate::engine::{self, DeviceChoice};
use crate::io::{self, ReadOptions, WriteOptions};
use crate::kernels::pixel::SCALAR;
use crate::raster::{Depth, Layout};
use crate::recipe::{self, builtin};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

/// Where nodes run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// On a GPU where that is quicker.
    Auto,
    /// Never on a GPU.
    #[default]
    Cpu,
    /// On a GPU wherever a node can.
    Gpu,
}

/// Runs recipes and batches. One engine can serve many threads; the memory limit holds for each call.
///
/// ```
/// use selvedge::{ColorSpace, Engine, ErrorKind, Pixels, Recipe};
/// use std::sync::atomic::AtomicBool;
///
/// let (engine, stop) = (Engine::builder().threads(2).build()?, AtomicBool::new(false));
/// let depth = vec![1200u16; 64 * 48];
/// let inputs = [("image", Pixels::new(64, 48, 1, &depth, ColorSpace::Data)?)];
///
/// let (_, smooth) = engine.run(&Recipe::open("fast_wls")?, &inputs, &stop)?.remove(0);
/// assert_eq!(smooth.samples::<u16>(), Some(&depth[..]));
/// assert_eq!(engine.read("missing.png").unwrap_err().kind(), ErrorKind::NotFound);
/// # Ok::<(), selvedge::Failure>(())
/// ```
pub struct Engine(pub(crate) engine::Engine);

/// The settings of an [`Engine`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EngineBuilder {
    threads: Option<usize>,
    memory: Option<usize>,
    scratch: Option<PathBuf>,
    device: Device,
}

impl EngineBuilder {
    /// By default, one for each core.
    pub fn threads(self, count: impl Into<Option<usize>>) -> Self {
        Self { threads: count.into(), ..self }
    }

    /// By default, three quarters of what is free.
    pub fn memory(self, bytes: impl Into<Option<usize>>) -> Self {
        Self { memory: bytes.into(), ..self }
    }

    /// The folder for a job that does not fit in memory. By default, the system's temporary one.
    pub fn scratch(self, folder: impl Into<Option<PathBuf>>) -> Self {
        Self { scratch: folder.into(), ..self }
    }

    /// By default, the CPU.
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// Starts the threads, and opens the GPU if one is demanded.
    pub fn build(self) -> Result<Engine, Failure> {
        let choice = match self.device {
            Device::Auto => DeviceChoice::Auto,
            Device::Cpu => DeviceChoice::Cpu,
            Device::Gpu => DeviceChoice::Gpu,
        };
        let engine =
            engine::Engine::new(self.threads, self.memory).and_then(|it| it.with_devices(choice));
        Ok(Engine(engine.map_err(failure)?.with_scratch(self.scratch)))
    }
}

impl Engine {
    /// Starts from the defaults.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// As [`Image::open`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Image, Failure> {
        let path = path.as_ref();
        let io::Picture { pixels, metadata, quantisation, warnings } =
            self.0.on_pool(|| io::read(path, &ReadOptions::default())).map_err(failure)?;
        Ok(Image {
            info: metadata.info(path).into(),
            metadata: metadata.into(),
            warnings,
            quantisation,
            ..Image::bare(pixels)
        })
    }

    /// As [`Image::save`]. A `quality` from 1 to 100 is for the lossy formats.
    pub fn write(
        &self,
        image: &Image,
        path: impl AsRef<Path>,
        quality: Option<u8>,
    ) -> Result<Vec<String>, Failure> {
        let (path, (file, text)) =
            (path.as_ref(), builtin::find("convert").expect("it is built in"));
        let convert = recipe::Recipe::from_text(file, text).expect("it is valid");
        let holding =
            Holding { layout: &|wanted| io::storable(path, wanted, None), is_final: true };
        let (_, stored) = evaluate(
            &self.0,
            (&convert, &["image".into()]),
            &[image],
            holding,
            &AtomicBool::new(false),
        )
        .map_err(failure)?
        .remove(0);
        let options = WriteOptions { quality, ..Default::default() }
            .or(image.preference.quality, image.preference.strip);
        let mut staged = self
            .0
            .on_pool(|| io::write(path, &[("image", &stored.pixels)], &image.metadata, &options))
            .map_err(failure)?;
        let warnings = [stored.warnings, std::mem::take(&mut staged.warnings)].concat();
        staged.commit().map_err(failure).map(|()| warnings)
    }

    /// Feeds inputs by name, and returns every output with its name. For an input that takes a list,
    /// repeat its name. Setting `stop` cancels the run when its current steps end.
    ///
    /// Results of a buffer have its sample type, and results of an [`Image`] the type that a file
    /// of them would have. A statistic is one `f32`.
    pub fn run(
        &self,
        recipe: &Recipe,
        inputs: &[(&str, Pixels)],
        stop: &AtomicBool,
    ) -> Result<Vec<(String, Image)>, Failure> {
        let (names, pixels) = arrange(&recipe.0, inputs).map_err(failure)?;
        let (main, is_lent) = (&pixels[0].image.pixels.layout, pixels[0].is_lent);
        let layout = |wanted: &Layout| {
            let is_number =
                wanted.size == SCALAR && main.size != SCALAR && wanted.space == Space::Data;
            let own = if is_lent { main.depth } else { wanted.depth };
            Ok(Layout { depth: if is_number { Depth::Float } else { own }, ..wanted.clone() })
        };
        let (images, holding): (Vec<_>, _) = (
            pixels.iter().map(|it| &it.image).collect(),
            Holding { layout: &layout, is_final: false },
        );
        let mut results =
            evaluate(&self.0, (&recipe.0, &names), &images, holding, stop).map_err(failure)?;
        for (_, result) in &mut results {
            pixels.iter().for_each(|input| input.detach(result));
        }
        Ok(results)
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").field("threads", &self.0.threads()).finish_non_exhaustive()
    }
}
