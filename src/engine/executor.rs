//! Runs steps on one GPU, and measures what they cost.

use super::compute::{clipping, kernel_warnings};
use super::costs::{CostFile, Costs, Measurement};
use super::progress::StepError;
use super::slot::SlotData;
use super::{Status, memory};
use crate::error::{Error, ErrorKind, Result, locked};
use crate::gpu::twins::lines::{Splitting, gaussian_weights};
use crate::gpu::{Adapter, DeviceBuffer, Failure, FaultInjection, Gpu, Routine};
use crate::graph::plan::{Action, Plan, Step, kernel_routine};
use crate::kernels::pixel::PassInput;
use crate::nodes::build::KernelInput;
use crate::raster::{Packed, Plane, Size};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// `wgpu` cannot say how much memory a device has. Few have less than this.
const DEFAULT_BUDGET: usize = 2 << 30;

/// What the environment asks of every GPU.
#[derive(Clone, Copy)]
pub struct GpuOptions {
    pub budget: usize,
    injected_fault: Option<FaultInjection>,
}

impl GpuOptions {
    pub fn from_environment() -> Result<Self> {
        let invalid = |message: String| Error::new(ErrorKind::Invalid, message);
        let set = |variable: &str| std::env::var(variable).ok().filter(|value| !value.is_empty());
        let budget = set("SELVEDGE_GPU_MEMORY").map_or(Ok(DEFAULT_BUDGET), |size| {
            memory::parse(&size).map_err(|error| invalid(format!("SELVEDGE_GPU_MEMORY: {error}")))
        })?;
        let injected_fault = set("SELVEDGE_GPU_FAULT").map(|fault| {
            match fault.split_once(':').map(|(kind, count)| (kind, count.parse())) {
                Some(("lose", Ok(count))) => Ok(FaultInjection::Lose(count)),
                Some(("starve", Ok(count))) => Ok(FaultInjection::Starve(count)),
                _ => Err(invalid("SELVEDGE_GPU_FAULT: write lose:N or starve:N".into())),
            }
        });
        Ok(Self { budget, injected_fault: injected_fault.transpose()? })
    }
}

pub struct GpuExecutor {
    pub gpu: Gpu,
    /// The most that the jobs on it may hold.
    pub budget: usize,
    /// Present where steps are placed by their costs.
    pub costs: Option<Mutex<Costs>>,
    name: String,
    signature: String,
    has_learnt: AtomicBool,
    has_warned: AtomicBool,
    /// Rises as each routine starts and as it ends, so it is odd while one runs.
    shading: AtomicUsize,
}

impl GpuExecutor {
    pub fn open(adapter: &Adapter, options: GpuOptions) -> Result<Self> {
        let name = adapter.name().to_owned();
        let gpu = Gpu::open(adapter, options.injected_fault).map_err(|error| {
            error.context(|cause| format!("cannot open the GPU `{name}`: {cause}"))
        })?;
        gpu.allow(options.budget);
        Ok(Self {
            gpu,
            budget: options.budget,
            costs: None,
            name,
            signature: adapter.signature(),
            has_learnt: AtomicBool::new(false),
            has_warned: AtomicBool::new(false),
            shading: AtomicUsize::new(0),
        })
    }

    /// With its remembered costs, or else with a first measurement.
    pub fn priced(self, cost_file: &CostFile) -> Result<Self> {
        let unusable = |failure| {
            Error::new(ErrorKind::Internal, format!("its first test failed: {failure:?}"))
        };
        let costs =
            cost_file.load(&self.signature).map_or_else(|| self.measure(), Ok).map_err(unusable)?;
        Ok(Self { costs: Some(Mutex::new(costs)), ..self })
    }

    /// Times a wait, a transfer each way and a line solve, at their second run.
    fn measure(&self) -> Result<Costs, Failure> {
        const SIZE: Size = Size::new(1024, 1024);
        let (mut routine, mut bytes) = (Routine::default(), vec![0; 4 * SIZE.pixels()]);
        let image = [routine.input(0, bytes.len())];
        let splitting = Splitting::new(&mut routine, &image, SIZE);
        let results = splitting.solve(&mut routine, gaussian_weights(1.0, (&image, 1.0), None), 2);
        let (routine, mut costs) = (routine.finish(results), Costs::default());
        for _ in 0..2 {
            let mut clock = Instant::now();
            let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();
            let device_buffer = self.gpu.upload(&bytes)?;
            self.gpu.download(&device_buffer, &mut bytes)?;
            costs.transferred_byte = lap() / (2 * bytes.len()) as f64;
            self.gpu.download(&device_buffer, &mut [0; 4])?;
            costs.round_trip = lap();
            self.gpu.run(&routine, &[&device_buffer], &AtomicBool::new(false))?;
            costs.shader_byte = lap() / routine.traffic() as f64;
        }
        Ok(costs)
    }

    pub fn learn(&self, sample: Measurement, bytes: usize, seconds: f64) {
        if let Some(costs) = &self.costs {
            locked(costs).learn(sample, bytes, seconds);
            self.has_learnt.store(true, Ordering::Relaxed);
        }
    }

    pub fn save_costs(&self, cost_file: &CostFile) {
        if let (Some(costs), true) = (&self.costs, self.has_learnt.swap(false, Ordering::Relaxed)) {
            cost_file.keep(&self.signature, locked(costs).clone());
        }
    }

    /// Blocks until the step is done on the device.
    pub fn execute(
        &self,
        (plan, step): (&Plan, &Step),
        reads: Vec<SlotData>,
        stop: &AtomicBool,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<SlotData>, StepError> {
        let result = match (&step.action, plan.transferred(step)) {
            (Action::Shader { twin, routine }, _) => {
                self.shade((step, twin, routine), &reads, stop, warnings)
            }
            (action, bytes) => self.transfer(action, &reads[0], bytes.unwrap_or(0)),
        };
        result.map_err(|failure| {
            warnings.clear();
            match failure {
                Failure::Stopped => return StepError::End(Status::Cancelled),
                Failure::Broken(cause) if !self.has_warned.swap(true, Ordering::Relaxed) => {
                    let name = &self.name;
                    warnings.push(format!("the GPU `{name}` failed ({cause}); the CPU takes over"));
                }
                Failure::NoRoom(cause) => {
                    warnings.push(format!("ran on the CPU, because of `{}`: {cause}", step.name));
                }
                // The CPU says which node made the NaN, and mends it.
                Failure::Broken(_) | Failure::NotFinite => {}
            }
            StepError::FallBackToCpu
        })
    }

    fn transfer(
        &self,
        action: &Action,
        data: &SlotData,
        bytes: usize,
    ) -> Result<Vec<SlotData>, Failure> {
        let (started, shading) = (Instant::now(), self.shading.load(Ordering::Relaxed));
        let moved = match action {
            Action::Download(Some(layout)) => {
                let mut packed = Packed::dirty(layout.clone());
                self.gpu.download(device_buffer(data), packed.samples.bytes_mut())?;
                SlotData::Packed(Arc::new(packed))
            }
            Action::Download(None) => {
                let mut plane = Plane::dirty(bytes / 4);
                self.gpu.download(device_buffer(data), bytemuck::cast_slice_mut(&mut plane))?;
                SlotData::Plane(Arc::new(plane))
            }
            _ => SlotData::DeviceBuffer(Arc::new(self.gpu.upload(match data.as_pass_input() {
                PassInput::Plane(plane) => bytemuck::cast_slice(plane),
                PassInput::Packed(packed) => packed.samples.bytes(),
            })?)),
        };
        // The device has one queue, and placement already counts the wait behind shaders.
        if shading.is_multiple_of(2) && shading == self.shading.load(Ordering::Relaxed) {
            self.learn(Measurement::Transfer, bytes, started.elapsed().as_secs_f64());
        }
        Ok(vec![moved])
    }

    fn shade(
        &self,
        (step, twin, planned): (&Step, &Action, &Routine),
        reads: &[SlotData],
        stop: &AtomicBool,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<SlotData>, Failure> {
        let (pixels, settings) = reads.split_at(step.pixels_and_settings().0.len());
        let mut recorded = None;
        // Only now are the settings that statistics supply known.
        if let Action::Kernel { call, check } = twin {
            let scalars = settings.iter().filter_map(|data| match data.as_pass_input() {
                PassInput::Plane(scalar) => Some(scalar),
                PassInput::Packed(_) => None,
            });
            let input =
                KernelInput::new(call.setup.clone(), pixels.iter().map(|_| &[][..]).chain(scalars));
            let twin = call.kernel.gpu.expect("only a kernel with a twin is placed here");
            recorded = Some(kernel_routine(twin, &input, *check).map_err(Failure::NoRoom)?);
            warnings.extend(kernel_warnings(call, input));
        }
        let (routine, started) = (recorded.as_ref().unwrap_or(planned), Instant::now());
        self.shading.fetch_add(1, Ordering::Relaxed);
        let finished =
            self.gpu.run(routine, &Vec::from_iter(pixels.iter().map(device_buffer)), stop);
        self.shading.fetch_add(1, Ordering::Relaxed);
        let finished = finished?;
        if !finished.was_delayed {
            self.learn(
                Measurement::OnGpu(step.op),
                routine.traffic(),
                started.elapsed().as_secs_f64(),
            );
        }
        if let Action::Fused(pass) = twin {
            warnings.extend(clipping(pass, finished.clipped));
        }
        Ok(finished
            .results
            .into_iter()
            .map(|result| SlotData::DeviceBuffer(Arc::new(result)))
            .collect())
    }
}

fn device_buffer(data: &SlotData) -> &DeviceBuffer {
    match data {
        SlotData::DeviceBuffer(device_buffer) => device_buffer,
        _ => unreachable!("the plan uploads what the GPU reads"),
    }
}
