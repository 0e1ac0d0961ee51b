//! The calls that need no setting up, and share one engine.

use super::error::{public, wrong_recipe};
use super::evaluate::{Holding, arrange, evaluate};
use super::{ColorSpace, Engine, Error, Failure, Image, Pixels, Recipe};
use crate::raster::{Depth, Layout};
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;

fn engine() -> Result<&'static Engine, Failure> {
    static SHARED: LazyLock<Result<Engine, Failure>> = LazyLock::new(|| Engine::builder().build());
    SHARED.as_ref().map_err(Clone::clone)
}

impl Image {
    /// Reads a file of any supported format, upright and in its own colour space.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(engine()?.read(path)?)
    }

    /// From interleaved sRGB samples, rows from the top. One or two channels are grey, three or
    /// four are RGB, and the last of two or four is straight alpha.
    pub fn from_u8(
        width: usize,
        height: usize,
        channels: usize,
        samples: &[u8],
    ) -> Result<Self, Error> {
        Self::copied(Pixels::new(width, height, channels, samples, ColorSpace::Srgb))
    }

    /// Like [`Image::from_u8`], from linear light with sRGB's primaries, where 1 is white.
    pub fn from_f32(
        width: usize,
        height: usize,
        channels: usize,
        samples: &[f32],
    ) -> Result<Self, Error> {
        Self::copied(Pixels::new(width, height, channels, samples, ColorSpace::Linear))
    }

    fn copied(pixels: Result<Pixels, Failure>) -> Result<Self, Error> {
        pixels.map(|it| it.to_image()).map_err(|failure| Error::Image(failure.to_string()))
    }

    /// Writes the format that the extension names, replacing the file in one step. Returns
    /// warnings about what the format could not hold.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        Ok(engine()?.write(self, path, None)?)
    }
}

impl Recipe {
    /// Feeds `image` to the first input, and returns the first output.
    pub fn run(&self, image: &Image) -> Result<Image, Error> {
        let first = self.0.input_names(&[]).map_err(wrong_recipe)?.remove(0);
        Ok(self.run_with(&[(&first, image)])?.remove(0).1)
    }

    /// Feeds inputs by name, and returns every output with its name.
    pub fn run_with(&self, inputs: &[(&str, &Image)]) -> Result<Vec<(String, Image)>, Error> {
        let (names, images) = arrange(&self.0, inputs).map_err(public)?;
        let holding = Holding {
            layout: &|wanted| Ok(Layout { depth: Depth::Float, ..wanted.clone() }),
            is_final: false,
        };
        let (engine, images): (_, Vec<_>) = (engine()?, images.into_iter().copied().collect());
        evaluate(&engine.0, (&self.0, &names), &images, holding, &AtomicBool::new(false))
            .map_err(public)
    }
}
