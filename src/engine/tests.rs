use super::*;
use crate::color::Space;
use crate::error::Result;
use crate::graph::plan::Plan;
use crate::io::{Change, Metadata};
use crate::raster::{Alpha, Depth, Layout, Packed, Size};
use crate::recipe::Recipe;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

fn layout() -> Layout {
    let size = Size::new(640, 480);
    Layout { size, channels: 1, alpha: Alpha::None, depth: Depth::U8, space: Space::Data }
}

fn plan_of(script: &str) -> Plan {
    testing::plan_of(&Recipe::from_text("test.rhai", script).unwrap(), &layout(), true)
}

/// Counts the reads that no write has followed yet. Each read waits a while for a second one.
#[derive(Default)]
struct Meeting {
    patience: Duration,
    open_and_most: Mutex<(usize, usize)>,
    arrived: Condvar,
}

impl Source for &Meeting {
    fn read(
        &self,
        _: usize,
        _: Option<crate::raster::Size>,
        _: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>)> {
        let mut count = self.open_and_most.lock().unwrap();
        *count = (count.0 + 1, count.1.max(count.0 + 1));
        self.arrived.notify_all();
        drop(self.arrived.wait_timeout_while(count, self.patience, |count| count.1 < 2));
        Ok((Arc::new(Packed::dirty(layout())), Arc::default()))
    }
}

impl Sink for &Meeting {
    fn write(&self, _: usize, _: &[Arc<Packed>], _: &Metadata, _: &mut Vec<String>) -> Result<()> {
        self.open_and_most.lock().unwrap().0 -= 1;
        Ok(())
    }
}

/// The most reads that were open at once.
fn run(engine: &Engine, plan: &Plan, jobs: usize, patience: Duration) -> usize {
    let (meeting, mut outcomes) = (Meeting { patience, ..Meeting::default() }, Vec::new());
    let prepare = |_, _: &mut ()| {
        Ok(Prepared::Run(Task {
            plan: plan.clone(),
            source: Box::new(&meeting),
            sink: Box::new(&meeting),
        }))
    };
    engine.run(jobs, &AtomicBool::new(false), &prepare, |_, (), outcome| outcomes.push(outcome));
    assert!(
        outcomes.len() == jobs && outcomes.iter().all(|outcome| outcome.status == Status::Done)
    );
    meeting.open_and_most.lock().unwrap().1
}

const PATIENT: Duration = Duration::from_secs(30);
const BLUR: &str = r#"output("o", input("a").gaussian(2));"#;

#[test]
fn branches_and_jobs_run_side_by_side() {
    let engine = Engine::new(Some(2), Some(1 << 30)).unwrap();
    assert_eq!(run(&engine, &plan_of(r#"output("o", input("a") + input("b"));"#), 1, PATIENT), 2);
    assert_eq!(run(&engine, &plan_of(BLUR), 2, PATIENT), 2);
}

#[test]
fn jobs_wait_for_memory() {
    let (roomy, plan) = (Engine::new(Some(4), Some(1 << 30)).unwrap(), plan_of(BLUR));
    let (peak, overhead) =
        (roomy.schedule(&plan).unwrap().0.peak_bytes, (1 << 30) - roomy.budget());
    let tight = Engine::new(Some(4), Some(overhead + peak * 3 / 2)).unwrap();
    assert_eq!(run(&tight, &plan, 4, Duration::from_millis(30)), 1);
}

#[test]
fn a_chain_frees_each_link_after_its_reader() {
    let peak = |links: usize| {
        let script = format!(
            r#"let a = input("a"); for i in 0..{links} {{ a = a.gaussian(2); }} output("o", a);"#
        );
        crate::graph::plan::Schedule::new(&plan_of(&script), 0).peak_bytes
    };
    assert_eq!(peak(30), peak(3));
}

#[test]
fn a_cache_redoes_only_what_a_change_reaches() {
    let engine = Engine::new(Some(2), Some(1 << 30)).unwrap().with_cache(1 << 28);
    let computed = |gain: usize| {
        let plan = plan_of(&format!(r#"output("o", {gain} * input("a").gaussian(2));"#));
        // A write that no read went before must not count below zero.
        let meeting = Meeting { open_and_most: Mutex::new((1, 2)), ..Meeting::default() };
        let prepare = |_, _: &mut ()| {
            Ok(Prepared::Run(Task {
                plan: plan.clone(),
                source: Box::new(&meeting),
                sink: Box::new(&meeting),
            }))
        };
        let mut ops = Vec::new();
        engine.run(1, &AtomicBool::new(false), &prepare, |_, (), outcome| {
            ops.extend(outcome.steps.iter().filter(|step| !step.cached).map(|step| step.op));
        });
        ops
    };
    assert_eq!(computed(2), ["read", "unpack", "gaussian", "multiply", "write"]);
    assert_eq!(computed(3), ["multiply", "write"]);
    assert_eq!(computed(2), ["write"]);
}

#[test]
fn a_plan_knows_what_became_of_the_first_input() {
    let change = |expression: &str| {
        let inputs = r#"let i = input("image"); let other = input("other");"#;
        plan_of(&format!(r#"{inputs} output("image", {expression});"#)).changes[0]
    };
    assert_eq!(change("i"), Change::None);
    for in_place in [
        "i * 2",
        "other.guided(#{ guide: i })",
        "i - i.crop(#{ x: 600 }).mean()",
        "other.crop(#{ x: 320 }).resize(#{ like: i }) + i",
        "i.resize(#{ scale: 0.5 }).resize(#{ like: i })",
    ] {
        assert_eq!(change(in_place), Change::Pixels, "{in_place}");
    }
    for (moved, point) in [
        ("i.resize(#{ width: 7 })", [0.75, 0.5]),
        ("i.crop(#{ x: 320 }).resize(#{ like: i }).gaussian()", [0.5, 0.5]),
        ("i.crop(#{ x: 320 }).crop(#{ x: 160, y: 120, height: 240 })", [0.0, 0.5]),
    ] {
        let Change::Geometry(Some(map)) = change(moved) else { panic!("{moved}") };
        assert_eq!(map.apply([0.75, 0.5]), point, "{moved}");
    }
    for unknown in ["other", "i.crop(#{ x: 320 }) + i.crop(#{ width: 320 })"] {
        assert_eq!(change(unknown), Change::Geometry(None), "{unknown}");
    }
}
