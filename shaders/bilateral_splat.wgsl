// Adds one channel of each pixel, or a one, to its corners.

fn add(vertex: u32, value: f32) {
    let size = round(abs(value) * unit());
    let upper = floor(size / 4294967296.0);
    var number = vec2u(u32(size - upper * 4294967296.0), u32(upper));
    number = select(number, negated(number), value < 0.0);
    let before = atomicAdd(&low[vertex], number.x);
    let rest = number.y + u32(before + number.x < before);
    if rest != 0u {
        atomicAdd(&high[vertex], rest);
    }
}

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at >= given.count || has_given_up() {
        return;
    }
    // Beside a sample past 2^20, the integers would be too coarse for the ordinary ones.
    if vertices() == 0u || peak_exponent() > 20 {
        give_up(NO_ROOM);
        return;
    }
    var found = corners(at);
    let value = select(source(at).x, 1.0, IS_WEIGHT);
    for (var index = 0u; index < CORNERS; index++) {
        add(found.vertices[index], value * found.weights[index]);
    }
}
