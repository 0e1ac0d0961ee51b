// Applies the mean fit: an offset, then a slope for each channel of the guide.

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at < given.count {
        set_result(at, vec4f(dot(fit(at), vec4f(1.0, guide(at).xyz))));
    }
}
