// Blurs the vertices along one axis.

fn run(group: u32, thread: u32) {
    let vertex = group * THREADS + thread;
    if vertex < vertices() && !has_given_up() {
        set_result(vertex, blurred(vertex, given.axis));
    }
}
