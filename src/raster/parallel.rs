//! Parallel iteration that is quick to compile.
//!
//! Rayon instantiates its whole job machinery, about 8 KB of machine code, for each parallel
//! loop. Calling [`Erase::erased`] just before `for_each`, `collect` or `reduce` divides the work
//! in the same way, but through one shared `join`.

use rayon::iter::plumbing::{
    Consumer, Folder, Producer, ProducerCallback, Reducer, UnindexedConsumer,
};
use rayon::prelude::*;

/// Rayon's prelude, with [`Erase`](super::Erase).
pub mod prelude {
    pub use super::Erase;
    pub use rayon::prelude::*;
}

/// Makes `count` pieces on all threads and hands them over in order, holding only a few at a time.
pub fn in_order<T: Send, E>(
    count: usize,
    make: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(usize, T) -> Result<(), E>,
) -> Result<(), E> {
    let group = 16 * rayon::current_num_threads();
    (0..count).step_by(group).try_for_each(|first| {
        let made: Vec<T> = (first..count.min(first + group))
            .into_par_iter()
            .with_max_len(1)
            .map(&make)
            .erased()
            .collect();
        (first..).zip(made).try_for_each(|(index, piece)| take(index, piece))
    })
}

pub trait Erase: IndexedParallelIterator {
    /// The same items in the same order, scheduled through type-erased jobs.
    fn erased(self) -> Erased<Self> {
        Erased(self)
    }
}

impl<I: IndexedParallelIterator> Erase for I {}

pub struct Erased<I>(I);

impl<I: IndexedParallelIterator> ParallelIterator for Erased<I> {
    type Item = I::Item;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        let len = self.0.len();
        self.0.with_producer(Bridge { len, consumer })
    }

    fn opt_len(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

struct Bridge<C> {
    len: usize,
    consumer: C,
}

impl<T, C: Consumer<T>> ProducerCallback<T> for Bridge<C> {
    type Output = C::Result;

    fn callback<P: Producer<Item = T>>(self, producer: P) -> C::Result {
        let splits = rayon::current_num_threads().max(self.len / producer.max_len().max(1));
        divide(self.len, splits, producer, self.consumer)
    }
}

/// Halves the work until there are about `splits` parts.
fn divide<P: Producer, C: Consumer<P::Item>>(
    len: usize,
    splits: usize,
    producer: P,
    consumer: C,
) -> C::Result {
    let half = len / 2;
    if consumer.full() {
        return consumer.into_folder().complete();
    } else if splits == 0 || half < producer.min_len().max(1) {
        return producer.fold_with(consumer.into_folder()).complete();
    }
    let (left, right) = producer.split_at(half);
    let (left_consumer, right_consumer, reducer) = consumer.split_at(half);
    let (mut left_result, mut right_result) = (None, None);
    join(
        splits / 2,
        &mut job(half, left, left_consumer, &mut left_result),
        &mut job(len - half, right, right_consumer, &mut right_result),
    );
    let (left, right) = left_result.zip(right_result).expect("both halves have run");
    reducer.reduce(left, right)
}

/// Both halves get the same closure type from here, so it is compiled once.
fn job<P: Producer, C: Consumer<P::Item>>(
    len: usize,
    producer: P,
    consumer: C,
    result: &mut Option<C::Result>,
) -> impl FnMut(usize) + Send {
    let mut parts = Some((producer, consumer));
    move |splits| {
        let (producer, consumer) = parts.take().expect("a job runs once");
        *result = Some(divide(len, splits, producer, consumer));
    }
}

type Job<'a> = &'a mut (dyn FnMut(usize) + Send);

/// A stolen job shows that some thread was idle, so it may be split for all threads again.
#[inline(never)]
fn join(splits: usize, left: Job, right: Job) {
    let budget = |stolen| if stolen { splits.max(rayon::current_num_threads()) } else { splits };
    rayon::join_context(|at| left(budget(at.migrated())), |at| right(budget(at.migrated())));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_threads(threads: usize, test: impl FnOnce() + Send) {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(test);
    }

    #[test]
    fn every_item_comes_once_and_in_order() {
        for (threads, len) in [(1, 0), (1, 9), (3, 1), (3, 1009)] {
            on_threads(threads, || {
                let items = || (0..len).into_par_iter().erased();
                let want: Vec<usize> = (0..len).collect();
                assert_eq!(items().collect::<Vec<_>>(), want);
                assert_eq!(items().flat_map_iter(Some).collect::<Vec<_>>(), want);
                assert_eq!(items().any(|i| i == 8), len > 8);
            });
        }
    }

    #[test]
    fn tasks_respect_their_least_and_greatest_length() {
        on_threads(3, || {
            let lengths = |least, most| -> Vec<usize> {
                let items = (0..1000).into_par_iter().with_min_len(least).with_max_len(most);
                items.erased().fold(|| 0, |count, _: i32| count + 1).collect()
            };
            assert_eq!(lengths(1, 1), [1; 1000]);
            assert_eq!(lengths(300, usize::MAX), [500, 500]);
        });
    }
}
