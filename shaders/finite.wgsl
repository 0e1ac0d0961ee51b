// Looks for NaN and infinity.

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at < given.count && is_wild(source(at).x) {
        give_up(NOT_FINITE);
    }
}
