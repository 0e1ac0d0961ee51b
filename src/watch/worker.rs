//! The thread that uses the engine. It does one thing at a time, so that outputs and previews
//! share one memory budget and one cache.

use super::Message;
use super::filing::Filing;
use super::preview::{Chore, Studio};
use super::reloader::Loaded;
use super::round::{Round, Ticket};
use crate::engine::Engine;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{Receiver, Sender};

pub enum Work {
    Round(Vec<Ticket>),
    Preview(Chore),
}

pub struct Order {
    pub work: Work,
    pub recipe: Arc<Loaded>,
    pub stop: Arc<AtomicBool>,
}

pub struct Worker<'a> {
    pub engine: &'a Engine,
    pub filing: Filing,
    pub studio: Option<Studio>,
    pub keeper: Sender<Message>,
}

impl Worker<'_> {
    pub fn serve(mut self, orders: Receiver<Order>) {
        for Order { work, recipe, stop } in orders {
            let (engine, batch, stop) = (self.engine, &recipe.batch, &*stop);
            match (work, &mut self.studio) {
                (Work::Round(tickets), studio) => {
                    Round { engine, batch, filing: &self.filing, stop }.run(&tickets, |ending| {
                        if let Some(studio) = studio {
                            studio.timings.note(&ending.ticket.item.path, &ending.outcome.steps);
                        }
                        let _ = self.keeper.send(Message::Ended(Box::new(ending)));
                    });
                }
                (Work::Preview(chore), Some(studio)) => studio.perform(engine, batch, stop, &chore),
                (Work::Preview(_), None) => unreachable!("only a preview has chores"),
            }
            let _ = self.keeper.send(Message::Rested);
        }
    }
}

/// Should the thread die, the watch ends, rather than waiting for it for ever.
impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.keeper.send(Message::Stop);
            let _ = self.keeper.send(Message::Rested);
        }
    }
}
