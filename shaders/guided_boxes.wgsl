// Window means down the columns, of `source` or of its product with `factor`. A thread takes
// as many rows as a window has. Each of those windows is a tail of one block of rows plus a
// head of the next, so nothing is subtracted and a highlight leaves no residue.

fn term(x: u32, y: i32) -> vec4f {
    let at = mirror(y, given.height) * given.width + x;
    return source(at) * select(vec4f(1.0), factor(at), HAS_FACTOR);
}

fn run(group: u32, thread: u32) {
    let side = 2u * given.radius + 1u;
    let x = (group * THREADS + thread) % given.width;
    let top = (group * THREADS + thread) / given.width * side;
    if top >= given.height {
        return;
    }
    let start = i32(top) - i32(given.radius);
    var tail = vec4f();
    for (var row = side; row > 0u; row--) {
        tail += term(x, start + i32(row) - 1);
        if top + row <= given.height {
            set_result((top + row - 1u) * given.width + x, tail);
        }
    }
    var head = vec4f();
    for (var row = 0u; row < min(side, given.height - top); row++) {
        let at = (top + row) * given.width + x;
        set_result(at, (result(at) + head) / f32(side));
        head += term(x, start + i32(side + row));
    }
}
