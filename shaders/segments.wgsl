// Cuts columns into segments, a thread to each, so that a recursion down a column does not
// leave most of the device idle. Neighbouring threads take neighbouring columns.

const SEGMENTS = THREADS / COLUMNS;

struct Segment {
    x: u32,
    // Its place in the column.
    index: u32,
    // Its rows, which are none past the picture's edges.
    top: u32,
    end: u32,
}

fn segment_of(group: u32, thread: u32) -> Segment {
    let x = group * COLUMNS + thread % COLUMNS;
    let index = thread / COLUMNS;
    let rows = (given.height + SEGMENTS - 1u) / SEGMENTS;
    let height = select(0u, given.height, x < given.width);
    return Segment(x, index, min(index * rows, height), min((index + 1u) * rows, height));
}
