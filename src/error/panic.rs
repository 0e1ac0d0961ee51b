//! Turns panics into errors, and makes sure that none goes unseen.
//!
//! A panic is either caught by [`catch`], whose caller reports it as an error, or printed. The
//! pool's threads hand their panics to whoever waits for them, so the hook cannot tell yet which
//! it will be. It holds their reports back, and [`take_unreported`] gives those never caught.

use super::{Error, ErrorKind};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// The message and the full report of each panic that has been neither caught nor printed.
static HELD_BACK: Mutex<Vec<(String, String)>> = Mutex::new(Vec::new());

/// Ignores poisoning: the panic behind it has been reported, and failed only its own job.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn message(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given").to_owned()
}

/// Runs `work`. A panic in it, or in the parallel work that it waits for, gives its message.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let outer = IS_CATCHING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(outer);
    result.map_err(|payload| {
        let message = message(&*payload);
        locked(&HELD_BACK).retain(|(held, _)| *held != message);
        message
    })
}

/// Runs `work`, and takes a panic for a bug of ours.
pub fn contain<T, E: From<Error>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch(work).unwrap_or_else(|cause| {
        let message = format!("an internal fault, please report it: {cause}");
        Err(Error::new(ErrorKind::Internal, message).into())
    })
}

/// For the command: a panic that becomes a job's error is not also printed as a crash.
pub fn install_hook() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if IS_CATCHING.get() || rayon::current_thread_index().is_some() {
            locked(&HELD_BACK).push((message(panic.payload()), panic.to_string()));
        } else {
            take_unreported().iter().for_each(|report| eprintln!("{report}"));
            print(panic);
        }
    }));
}

/// Runs `work` on a thread of its own, for code behind `extern "C"` functions, where a panic would
/// abort the process. Such a panic gives its message, and the thread sleeps for good.
/// It sleeps inside the panic hook, so the process cannot set another hook afterwards.
#[cfg(feature = "avif")]
pub fn isolate<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, String> {
    type Report = Box<dyn FnOnce(String)>;
    thread_local! {
        static ON_PANIC: Cell<Option<Report>> = const { Cell::new(None) };
    }
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let other = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let Some(report) = ON_PANIC.take() else { return other(panic) };
            report(message(panic.payload()));
            loop {
                std::thread::park();
            }
        }));
    });
    let (sender, outcome) = std::sync::mpsc::channel();
    let run = move || {
        let failure = sender.clone();
        ON_PANIC.set(Some(Box::new(move |cause| drop(failure.send(Err(cause))))));
        drop(sender.send(Ok(work())));
    };
    std::thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(run)
        .map_err(|error| error.to_string())?;
    outcome.recv().map_err(|error| error.to_string())?
}

/// The reports that were held back and that no [`catch`] has claimed.
pub fn take_unreported() -> Vec<String> {
    locked(&HELD_BACK).drain(..).map(|(_, report)| report).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The hook belongs to the whole process, so each test runs in a process of its own.
    fn has_run_alone(test: &str) -> bool {
        if std::env::var_os("SELVEDGE_TEST_ALONE").is_some() {
            return false;
        }
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        alone.arg(format!("error::panic::tests::{test}")).env("SELVEDGE_TEST_ALONE", "1");
        let ended = alone.output().unwrap();
        let printed = String::from_utf8(ended.stdout).unwrap();
        assert!(ended.status.success() && printed.contains("running 1 test"), "{printed}");
        true
    }

    #[cfg(feature = "avif")]
    #[test]
    fn a_panic_that_cannot_unwind_is_survived() {
        if has_run_alone("a_panic_that_cannot") {
            return;
        }
        extern "C" fn foreign(fails: bool) -> u8 {
            assert!(!fails, "no way out");
            7
        }
        let outcomes = [true, false].map(|fails| isolate(move || foreign(fails)));
        // The harness would wait for good to take its own hook back.
        std::process::exit(i32::from(outcomes != [Err("no way out".into()), Ok(7)]));
    }

    #[test]
    fn a_panic_is_caught_with_its_message_or_else_kept_for_printing() {
        if has_run_alone("a_panic_is_caught") {
            return;
        }
        install_hook();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let caught = contain::<(), Error>(|| pool.install(|| panic!("the first"))).unwrap_err();
        assert_eq!(caught.kind, ErrorKind::Internal);
        assert!(caught.message.ends_with("the first"));

        assert!(catch_unwind(AssertUnwindSafe(|| pool.install(|| panic!("the second")))).is_err());
        let reports = take_unreported().concat();
        assert!(reports.contains("the second") && !reports.contains("the first"), "{reports}");
    }
}
