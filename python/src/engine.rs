//! The engine's calls, each without the GIL.

use crate::picture::{Array, Image};
use crate::raised;
use crate::recipe::Recipe;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use selvedge::{Batch, Device, JobStatus, Pixels, Progress};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

#[pyclass(frozen)]
#[derive(Default)]
pub struct Stop(AtomicBool);

#[pymethods]
impl Stop {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[derive(FromPyObject)]
enum Input<'py> {
    Array(Array),
    Image(PyRef<'py, Image>),
}

#[pyclass(frozen)]
pub struct Engine(selvedge::Engine);

#[pymethods]
impl Engine {
    #[new]
    fn new(
        threads: Option<usize>,
        memory: Option<usize>,
        device: &str,
        scratch: Option<PathBuf>,
    ) -> PyResult<Self> {
        let device = match device {
            "auto" => Device::Auto,
            "cpu" => Device::Cpu,
            "gpu" => Device::Gpu,
            other => {
                return Err(PyValueError::new_err(format!(
                    "`device` is 'cpu', 'gpu' or 'auto', not '{other}'"
                )));
            }
        };
        selvedge::Engine::builder()
            .threads(threads)
            .memory(memory)
            .device(device)
            .scratch(scratch)
            .build()
            .map(Self)
            .map_err(raised)
    }

    fn read(&self, py: Python, path: PathBuf) -> PyResult<Image> {
        py.detach(|| self.0.read(path)).map(|it| Image(Some(it))).map_err(raised)
    }

    fn write(
        &self,
        py: Python,
        image: &Image,
        path: PathBuf,
        quality: Option<u8>,
    ) -> PyResult<Vec<String>> {
        let image = image.get()?;
        py.detach(|| self.0.write(image, path, quality)).map_err(raised)
    }

    fn run(
        &self,
        py: Python,
        recipe: &Recipe,
        inputs: Vec<(String, Input)>,
        stop: &Stop,
    ) -> PyResult<Vec<(String, Image)>> {
        let mut pixels = Vec::new();
        for (name, input) in &inputs {
            pixels.push((
                name.as_str(),
                match input {
                    Input::Array(array) => array.pixels()?,
                    Input::Image(image) => Pixels::from(image.get()?),
                },
            ));
        }
        let results = py.detach(|| self.0.run(&recipe.0, &pixels, &stop.0)).map_err(raised)?;
        Ok(results.into_iter().map(|(name, image)| (name, Image(Some(image)))).collect())
    }

    /// `report` gets each warning of the listing as text, and each job as a tuple.
    fn batch(
        &self,
        py: Python,
        recipe: &Recipe,
        paths: (Vec<PathBuf>, Vec<(String, PathBuf)>, PathBuf),
        flags: (bool, bool),
        stop: &Stop,
        report: Py<PyAny>,
    ) -> PyResult<()> {
        let ((inputs, side_inputs, output), (recursive, force)) = (paths, flags);
        let batch = Batch::new(recipe.0.clone(), inputs, output).recursive(recursive).force(force);
        let batch =
            side_inputs.into_iter().fold(batch, |batch, (name, path)| batch.input(&name, path));
        let tell = |py: Python, progress: Progress| match progress {
            Progress::Started { warnings, .. } => {
                warnings.iter().try_for_each(|it| report.call1(py, (it,)).map(drop))
            }
            Progress::Ended(job) => {
                let (status, error) = match job.status {
                    JobStatus::Done => ("done", None),
                    JobStatus::Skipped => ("skipped", None),
                    JobStatus::Failed(failure) => ("failed", Some(raised(failure))),
                    _ => return Ok(()),
                };
                report
                    .call1(
                        py,
                        ((job.input, job.outputs, status, error, job.warnings, job.seconds),),
                    )
                    .map(drop)
            }
            _ => Ok(()),
        };
        let mut told = Ok(());
        let ran = py.detach(|| {
            self.0.run_batch(&batch, &stop.0, |progress| {
                if let Some(Err(error)) = Python::try_attach(|py| tell(py, progress)) {
                    stop.set();
                    told = Err(error);
                }
            })
        });
        ran.map_err(raised).and(told)
    }
}
