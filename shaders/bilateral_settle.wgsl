// Turns the integer sums into floats.

fn run(group: u32, thread: u32) {
    let vertex = group * THREADS + thread;
    if vertex < vertices() {
        let number = vec2u(low[vertex], high[vertex]);
        let is_negative = number.y >= 0x80000000u;
        let parts = vec2f(select(number, negated(number), is_negative));
        let size = (parts.x + parts.y * 4294967296.0) / unit();
        set_result(vertex, vec4f(select(size, -size, is_negative)));
    }
}
