//! Finds GPUs when they may help, and decides for each job which steps go to which.

use super::costs::CostFile;
use super::executor::{GpuExecutor, GpuOptions};
use super::memory;
use crate::error::{Error, ErrorKind, Result, locked};
use crate::gpu::{self, Adapter, Routine};
use crate::graph::plan::{self, Plan, Prices, Schedule};
use crate::nodes::build::Identity;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

/// Finding an adapter and compiling shaders can take a good part of a second, so less work
/// than this many seconds has nothing to gain.
const WORTH_A_SEARCH: f64 = 2.0;

/// The host memory of a driver, its compiler and the staging of transfers.
const DRIVER_BYTES: usize = 160 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DeviceChoice {
    /// Hardware adapters, for the steps where that is quicker.
    Auto,
    #[default]
    Cpu,
    /// Any adapter, for every step that has a shader.
    Gpu,
}

/// The memory and time set aside for a job until it ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reservation {
    /// Its share of the memory budget. Many GPUs share the host's memory, so their buffers count too.
    pub bytes: usize,
    pub adapter: Option<usize>,
    pub device_bytes: usize,
    /// Its expected time on the CPU and on that adapter.
    seconds: [f64; 2],
}

pub struct Assignment {
    /// For the plan on the CPU alone, which the job runs if the GPU is not used or fails.
    pub schedule: Schedule,
    pub placed: Option<(Plan, Schedule)>,
    /// The adapter that the job runs on, or that it was weighed against.
    pub executor: Option<Arc<GpuExecutor>>,
    /// The bytes that each step would move on a GPU. Its CPU time is divided by this to get a rate.
    pub work: HashMap<Identity, usize>,
    pub notes: Vec<String>,
    pub reservation: Reservation,
    /// Set for a job that fits only with scratch files.
    pub spill: Option<crate::raster::spill::Limits>,
}

#[derive(Default)]
pub struct Devices {
    choice: DeviceChoice,
    threads: usize,
    executors: OnceLock<Vec<Arc<GpuExecutor>>>,
    /// The seconds of work that a GPU could have taken so far.
    missed: Mutex<f64>,
    /// The memory of a GPU on another machine, which reservations allow for.
    assumed_budget: Option<usize>,
}

/// Software stands in only when a GPU is demanded and there is no other.
fn usable(mut adapters: Vec<Adapter>, choice: DeviceChoice) -> Vec<Adapter> {
    let takes_software = choice == DeviceChoice::Gpu && adapters.iter().all(Adapter::is_software);
    adapters.retain(|adapter| takes_software || !adapter.is_software());
    adapters
}

impl Devices {
    pub fn new(choice: DeviceChoice, threads: usize) -> Result<Self> {
        let mut devices = Self { choice, threads, ..Self::default() };
        if choice == DeviceChoice::Cpu {
            return Ok(devices);
        }
        // Checked now, since a later search for adapters cannot report a bad variable.
        let options = GpuOptions::from_environment()?;
        if choice == DeviceChoice::Gpu {
            let mut cause = Error::new(
                ErrorKind::NotFound,
                "no GPU was found; install a Vulkan, Metal or Direct3D 12 driver",
            );
            let adapters = gpu::adapters().unwrap_or_else(|error| {
                cause = error;
                Vec::new()
            });
            let open = |adapter: &Adapter| {
                GpuExecutor::open(adapter, options).map_err(|it| cause = it).ok()
            };
            let executors: Vec<_> =
                usable(adapters, choice).iter().filter_map(open).map(Arc::new).collect();
            if executors.is_empty() {
                return Err(cause.context(|cause| format!("{cause}, or use `--device cpu`")));
            }
            devices.executors = executors.into();
        }
        Ok(devices)
    }

    /// Uses the CPU alone, but reserves what `--device gpu` would.
    pub fn assumed() -> Result<Self> {
        Ok(Self { assumed_budget: Some(GpuOptions::from_environment()?.budget), ..Self::default() })
    }

    fn open(&self) -> &[Arc<GpuExecutor>] {
        self.executors.get().map_or(&[], Vec::as_slice)
    }

    pub fn count(&self) -> usize {
        self.open().len()
    }

    /// `jobs` is how many like this one are still to come.
    fn is_worth_a_search(&self, plan: &Plan, jobs: usize) -> bool {
        let seconds = plan.steps.iter().filter_map(plan::cpu_seconds).sum::<f64>();
        let (seconds, mut missed) = (seconds / self.threads as f64, locked(&self.missed));
        *missed += seconds;
        missed.max(seconds * jobs as f64) >= WORTH_A_SEARCH
    }

    /// A GPU that cannot be used is passed over. Only a crash in its driver earns a warning.
    fn search(warnings: &mut Vec<String>) -> Vec<Arc<GpuExecutor>> {
        let (true, Ok(options)) = (gpu::may_have_hardware(), GpuOptions::from_environment()) else {
            return Vec::new();
        };
        let mut pass_over = |error: Error| {
            warnings.extend(
                (error.kind == ErrorKind::Internal).then(|| format!("a GPU is not used: {error}")),
            );
        };
        let adapters =
            usable(gpu::adapters().map_err(&mut pass_over).unwrap_or_default(), DeviceChoice::Auto);
        let cost_file = CostFile::of_user();
        let open = |adapter: &Adapter| {
            let executor = GpuExecutor::open(adapter, options).and_then(|it| it.priced(&cost_file));
            executor.map_err(&mut pass_over).ok()
        };
        adapters.iter().filter_map(open).map(Arc::new).collect()
    }

    /// Takes the CPU alone or one adapter, whichever would finish the job first behind the jobs
    /// that are `reserved`.
    pub fn assign(
        &self,
        plan: &Plan,
        schedule: Schedule,
        budget: usize,
        jobs: usize,
        reserved: &[Reservation],
    ) -> Assignment {
        let mut warnings = Vec::new();
        if self.choice == DeviceChoice::Auto && self.is_worth_a_search(plan, jobs) {
            self.executors.get_or_init(|| Self::search(&mut warnings));
        }
        let elsewhere = self.assumed_budget.and_then(|room| bytes_with_gpu(plan, room));
        let bytes = schedule.peak_bytes.max(elsewhere.unwrap_or(0));
        let reservation = Reservation { bytes, ..Reservation::default() };
        let sound = self.open().iter().enumerate().filter(|(_, it)| !it.gpu.is_broken());
        let offers =
            sound.map(|(adapter, _)| self.offer(plan, &schedule, adapter, budget, reserved));
        let mut assignment = match offers.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, assignment)) => assignment,
            None => Assignment::on_cpu(schedule, reservation),
        };
        assignment.notes.extend(warnings);
        assignment
    }

    /// The best that one adapter can do for the job, and when the job would then end.
    fn offer(
        &self,
        plan: &Plan,
        schedule: &Schedule,
        adapter: usize,
        budget: usize,
        reserved: &[Reservation],
    ) -> (f64, Assignment) {
        let executor = &self.open()[adapter];
        let (mut routines, mut notes) = routines(plan, executor);
        let work = |(step, routine): (&plan::Step, &Option<Routine>)| {
            Some((step.identity, routine.as_ref()?.traffic()))
        };
        let work: HashMap<_, _> = plan.steps.iter().zip(&routines).filter_map(work).collect();
        let cpu_backlog: f64 = reserved.iter().map(|it| it.seconds[0]).sum();
        let own = reserved.iter().filter(|it| it.adapter == Some(adapter));
        let gpu_backlog: f64 = own.map(|it| it.seconds[1]).sum();

        // Where every shader is to run, any measure of work shares the jobs among the adapters.
        let (mut alone, mut seconds) = (f64::INFINITY, [0.0, work.values().sum::<usize>() as f64]);
        if let Some(prices) = self.prices(plan, &work, executor) {
            let (chosen, on_gpu) = plan::cheapest(plan, &prices);
            (alone, seconds) = (0.0, [0.0, on_gpu]);
            for ((routine, price), is_chosen) in routines.iter_mut().zip(prices.steps).zip(chosen) {
                let on_cpu = price.map_or(0.0, |[on_cpu, _]| on_cpu);
                alone += on_cpu;
                seconds[0] += if routine.take_if(|_| !is_chosen).is_some() { on_cpu } else { 0.0 };
            }
        }
        let end = gpu_backlog + seconds[0] + seconds[1];
        let reservation = Reservation { bytes: schedule.peak_bytes, ..Reservation::default() };
        let mut best = (cpu_backlog + alone, Assignment::on_cpu(schedule.clone(), reservation));
        best.1.reservation.seconds[0] = if alone.is_finite() { alone } else { 0.0 };
        if routines.iter().any(Option::is_some) && end < best.0 {
            let placed = plan::with_transfers(plan, routines, adapter);
            let room = executor.budget.min(budget.saturating_sub(DRIVER_BYTES));
            let placed_schedule = Schedule::new(&placed, room);
            let device_bytes = placed_schedule.peak_bytes;
            if device_bytes <= room {
                let bytes = reservation.bytes.max(device_bytes + DRIVER_BYTES);
                best.1.reservation =
                    Reservation { bytes, adapter: Some(adapter), device_bytes, seconds };
                (best.0, best.1.placed) = (end, Some((placed, placed_schedule)));
            } else {
                notes = vec![too_large(device_bytes, executor.budget)];
            }
        }
        notes.retain(|_| self.choice == DeviceChoice::Gpu);
        (best.0, Assignment { executor: Some(executor.clone()), work, notes, ..best.1 })
    }

    fn prices(
        &self,
        plan: &Plan,
        work: &HashMap<Identity, usize>,
        executor: &GpuExecutor,
    ) -> Option<Prices> {
        let costs = locked(executor.costs.as_ref()?);
        let price = |step: &plan::Step| {
            let bytes = *work.get(&step.identity)?;
            let guess = plan::cpu_seconds(step)?;
            let on_cpu =
                costs.thread_seconds(step.op, bytes).unwrap_or(guess) / self.threads as f64;
            Some([on_cpu, costs.gpu_seconds(step.op, bytes)])
        };
        Some(Prices {
            steps: plan.steps.iter().map(price).collect(),
            each_transfer: costs.round_trip,
            transferred_byte: costs.transferred_byte,
        })
    }

    /// Whether these jobs can run together.
    pub fn fit(&self, reserved: impl Iterator<Item = Reservation> + Clone, budget: usize) -> bool {
        let fits = |(adapter, executor): (usize, &Arc<GpuExecutor>)| {
            held_on(adapter, reserved.clone()) <= executor.budget
        };
        self.open().iter().enumerate().all(fits)
            && reserved.clone().map(|reservation| reservation.bytes).sum::<usize>() <= budget
    }

    /// Lets idle device buffers take the memory that is `spare`, and no more.
    pub fn make_room(&self, reserved: &[Reservation], spare: usize) {
        for (adapter, executor) in self.open().iter().enumerate() {
            let allowed = held_on(adapter, reserved.iter().copied()) + spare / self.count();
            executor.gpu.allow(allowed.min(executor.budget));
        }
    }

    /// Saves the costs that have been measured.
    pub fn save_costs(&self) {
        self.open().iter().for_each(|executor| executor.save_costs(&CostFile::of_user()));
    }
}

impl Assignment {
    pub fn alone(schedule: Schedule, budget: usize) -> Self {
        Self::on_cpu(schedule, Reservation { bytes: budget, ..Reservation::default() })
    }

    fn on_cpu(schedule: Schedule, reservation: Reservation) -> Self {
        let (work, notes) = Default::default();
        Self { spill: None, schedule, placed: None, executor: None, work, notes, reservation }
    }
}

/// What a job needs with all its shaders on a GPU. `None` if it has none, or they do not fit `room`.
fn bytes_with_gpu(plan: &Plan, room: usize) -> Option<usize> {
    let routines: Vec<_> = plan.steps.iter().map(|step| plan::routine(plan, step)?.ok()).collect();
    routines.iter().flatten().next()?;
    let bytes = Schedule::new(&plan::with_transfers(plan, routines, 0), room).peak_bytes;
    (bytes <= room).then_some(bytes + DRIVER_BYTES)
}

fn held_on(adapter: usize, reserved: impl Iterator<Item = Reservation>) -> usize {
    reserved.filter(|it| it.adapter == Some(adapter)).map(|it| it.device_bytes).sum()
}

/// The routine of each step that the adapter can run, and a note on each that passes a limit.
fn routines(plan: &Plan, executor: &GpuExecutor) -> (Vec<Option<Routine>>, Vec<String>) {
    let mut notes = Vec::new();
    let routine = |step: &plan::Step| {
        let fitting =
            plan::routine(plan, step)?.and_then(|it| it.fits(&executor.gpu.limits).map(|()| it));
        fitting
            .map_err(|cause| notes.push(format!("`{}` runs on the CPU: {cause}", step.name)))
            .ok()
    };
    (plan.steps.iter().map(routine).collect(), notes)
}

fn too_large(need: usize, device_budget: usize) -> String {
    let (need, limit) = match need > device_budget {
        true => (need, "SELVEDGE_GPU_MEMORY"),
        false => (need + DRIVER_BYTES, "`--memory`"),
    };
    format!("runs on the CPU: on the GPU it needs over {}; raise {limit}", memory::show(need))
}

#[cfg(test)]
mod tests;
