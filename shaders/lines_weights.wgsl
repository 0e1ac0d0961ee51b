// Smoothness weights to the right and downwards, which fall with the squared differences of two
// pictures. The second may have no channels.

fn weight(at: u32, next: u32) -> f32 {
    let a = first(next) - first(at);
    let b = second(next) - second(at);
    let exponent = dot(a, a) * given.first_rate + dot(b, b) * given.second_rate;
    return given.lambda * exp2(max(exponent, -80.0));
}

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    let count = given.width * given.height;
    if at < count {
        // The solver never reads the weights that cross the border.
        let across = weight(at, min(at + 1u, count - 1u));
        let down = weight(at, min(at + given.width, count - 1u));
        set_result(at, vec4f(across, down, 0.0, 0.0));
    }
}
