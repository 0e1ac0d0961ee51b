// Multiplies every column by a banded matrix. `rows` holds each output's first input, and
// where its taps start and end.

fn run(group: u32, thread: u32) {
    let at = group * THREADS + thread;
    if at >= given.width * given.height {
        return;
    }
    let row = rows[at / given.width];
    var input = row.x * given.width + at % given.width;
    var sum = vec4f();
    for (var tap = row.y; tap < row.z; tap++) {
        sum += taps[tap] * source(input);
        input += given.width;
    }
    set_result(at, sum);
}
