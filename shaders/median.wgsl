// The median of each 3x3 window, from its three rows in order.

fn middle(a: vec4f, b: vec4f, c: vec4f) -> vec4f {
    return max(min(a, b), min(max(a, b), c));
}

fn sorted_row(x: u32, y: u32) -> mat3x4f {
    let a = source(y * given.width + max(x, 1u) - 1u);
    let b = source(y * given.width + x);
    let c = source(y * given.width + min(x + 1u, given.width - 1u));
    return mat3x4f(min(min(a, b), c), middle(a, b, c), max(max(a, b), c));
}

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    let x = at % given.width;
    let y = at / given.width;
    if y < given.height {
        let a = sorted_row(x, max(y, 1u) - 1u);
        let b = sorted_row(x, y);
        let c = sorted_row(x, min(y + 1u, given.height - 1u));
        let low = max(max(a[0], b[0]), c[0]);
        let high = min(min(a[2], b[2]), c[2]);
        set_result(at, middle(low, middle(a[1], b[1], c[1]), high));
    }
}
