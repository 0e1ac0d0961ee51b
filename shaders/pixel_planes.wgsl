// A fused pass whose `shade` writes planes.

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at < given.count {
        shade(at);
    }
}
