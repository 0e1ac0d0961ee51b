// The guide's absolute difference to the right and downwards, summed over its channels.

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    let count = given.width * given.height;
    if at < count {
        let right = guide(at + u32((at + 1u) % given.width != 0u));
        let below = guide(select(at, at + given.width, at + given.width < count));
        let here = guide(at);
        set_result(at, vec4f(total(abs(right - here)), total(abs(below - here)), 0.0, 0.0));
    }
}
