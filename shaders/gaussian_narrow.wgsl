// Blurs a tile down its columns into workgroup memory, and then along its rows.

const SIDE = 32u;
const SPAN = SIDE + 2u * RADIUS;
var<workgroup> tile: array<f32, SIDE * SPAN>;

fn run(group: u32, thread: u32) {
    let first = corner(group, SIDE, given.width);
    for (var at = thread; at < SIDE * SPAN; at += THREADS) {
        let x = mirror(i32(first.x + at % SPAN) - i32(RADIUS), given.width);
        let top = i32(first.y + at / SPAN) - i32(RADIUS);
        var sum = 0.0;
        for (var tap = 0u; tap <= 2u * RADIUS; tap++) {
            sum += taps[tap] * source(mirror(top + i32(tap), given.height) * given.width + x).x;
        }
        tile[at] = sum;
    }
    workgroupBarrier();
    let x = thread % SIDE;
    for (var y = thread / SIDE; y < SIDE; y += THREADS / SIDE) {
        var sum = 0.0;
        for (var tap = 0u; tap <= 2u * RADIUS; tap++) {
            sum += taps[tap] * tile[y * SPAN + x + tap];
        }
        if first.x + x < given.width && first.y + y < given.height {
            set_result((first.y + y) * given.width + first.x + x, vec4f(sum));
        }
    }
}
