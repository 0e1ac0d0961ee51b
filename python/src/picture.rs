//! Pictures on their way between NumPy and the engine, in both directions without a copy.

use half::f16;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use selvedge::{ColorSpace, Pixels, Sample};

/// `None` once its samples have been taken.
#[pyclass]
pub struct Image(pub Option<selvedge::Image>);

impl Image {
    pub fn get(&self) -> PyResult<&selvedge::Image> {
        self.0.as_ref().ok_or_else(|| PyValueError::new_err("its samples have been taken"))
    }
}

#[pymethods]
impl Image {
    fn shape(&self) -> PyResult<(usize, usize, usize)> {
        self.get().map(|it| (it.height(), it.width(), it.channels()))
    }

    fn space(&self) -> PyResult<String> {
        Ok(self.get()?.space())
    }

    fn warnings(&self) -> PyResult<Vec<String>> {
        Ok(self.get()?.warnings().to_vec())
    }

    /// A copy, unless `take` gives up the picture for them.
    fn samples(&mut self, take: bool) -> PyResult<Samples> {
        let mut image = self.get()?.clone();
        self.0.take_if(|_| take);
        fn address<T: Sample>(
            image: &mut selvedge::Image,
            code: &'static str,
        ) -> Option<(usize, &'static str)> {
            Some((image.samples_mut::<T>()?.as_mut_ptr() as usize, code))
        }
        let found = address::<u8>(&mut image, "u1")
            .or_else(|| address::<u16>(&mut image, "u2"))
            .or_else(|| address::<f16>(&mut image, "f2"))
            .or_else(|| address::<f32>(&mut image, "f4"))
            .or_else(|| address::<f64>(&mut image, "f8"));
        let Some((address, code)) = found else {
            // Signed and 32-bit integers, as the floats that nodes see.
            let floats = selvedge::Image::from_f32(
                image.width(),
                image.height(),
                image.channels(),
                &image.to_f32(),
            );
            return Self(floats.ok()).samples(true);
        };
        Ok(Samples { image, address, code })
    }
}

/// The base of an array, which alone reaches the samples.
#[pyclass(frozen)]
pub struct Samples {
    image: selvedge::Image,
    address: usize,
    code: &'static str,
}

#[pymethods]
impl Samples {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (interface, order) =
            (PyDict::new(py), if cfg!(target_endian = "little") { '<' } else { '>' });
        interface.set_item("version", 3)?;
        interface
            .set_item("shape", (self.image.height(), self.image.width(), self.image.channels()))?;
        interface.set_item("typestr", format!("{order}{}", self.code))?;
        interface.set_item("data", (self.address, false))?;
        Ok(interface)
    }
}

/// An array as its bytes, its shape, the name of its type and its colour space.
#[derive(FromPyObject)]
pub struct Array(PyBuffer<u8>, (usize, usize, usize), String, String);

impl Array {
    pub fn pixels(&self) -> PyResult<Pixels<'_>> {
        match self.2.as_str() {
            "uint8" => self.typed::<u8>(),
            "uint16" => self.typed::<u16>(),
            "float16" => self.typed::<f16>(),
            "float32" => self.typed::<f32>(),
            "float64" => self.typed::<f64>(),
            other => Err(PyTypeError::new_err(format!(
                "an array of {other} is no picture; convert it to uint8, uint16, float16, float32 or float64"
            ))),
        }
    }

    fn typed<T: Sample + bytemuck::Pod>(&self) -> PyResult<Pixels<'_>> {
        let Self(buffer, (height, width, channels), _, space) = self;
        let space = match space.as_str() {
            "srgb" => ColorSpace::Srgb,
            "linear" => ColorSpace::Linear,
            "data" => ColorSpace::Data,
            other => {
                return Err(PyValueError::new_err(format!(
                    "`space` is 'srgb', 'linear' or 'data', not '{other}'"
                )));
            }
        };
        let unusable = || PyValueError::new_err("the array is not contiguous and aligned");
        if !buffer.is_c_contiguous() || buffer.len_bytes() == 0 {
            return Err(unusable());
        }
        // SAFETY: the buffer keeps these bytes alive and in place. As with NumPy's own functions, callers
        // must not write to an array from another thread while it is being read.
        let bytes = unsafe {
            std::slice::from_raw_parts(buffer.buf_ptr().cast::<u8>(), buffer.len_bytes())
        };
        let samples = bytemuck::try_cast_slice::<u8, T>(bytes).map_err(|_| unusable())?;
        Pixels::new(*width, *height, *channels, samples, space).map_err(crate::raised)
    }
}
