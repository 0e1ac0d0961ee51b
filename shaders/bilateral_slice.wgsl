// Reads each pixel from between its corners. The first of the sums is the weight.

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at >= given.count || has_given_up() {
        return;
    }
    var found = corners(at);
    var sum = vec4f();
    for (var index = 0u; index < CORNERS; index++) {
        sum += found.weights[index] * sums(found.vertices[index]);
    }
    set_result(at, sum.yzwx / sum.x);
}
