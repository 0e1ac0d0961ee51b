// Transposes a plane through workgroup memory, so that reads and writes both run along rows.

const SIDE = 32u;
// The spare column keeps a column's samples in different banks.
var<workgroup> tile: array<f32, SIDE * (SIDE + 1u)>;

fn run(group: u32, thread: u32) {
    let first = corner(group, SIDE, given.width);
    let x = thread % SIDE;
    for (var y = thread / SIDE; y < SIDE; y += THREADS / SIDE) {
        if first.x + x < given.width && first.y + y < given.height {
            tile[y * (SIDE + 1u) + x] = source((first.y + y) * given.width + first.x + x).x;
        }
    }
    workgroupBarrier();
    for (var y = thread / SIDE; y < SIDE; y += THREADS / SIDE) {
        if first.x + y < given.width && first.y + x < given.height {
            let value = tile[x * (SIDE + 1u) + y];
            set_result((first.x + y) * given.height + first.y + x, vec4f(value));
        }
    }
}
