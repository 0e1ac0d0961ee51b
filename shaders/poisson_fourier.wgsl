// One Stockham pass of radix RADIX over transforms of length LENGTH, after passes whose radices
// multiply to DONE. A workgroup holds LANES butterflies and works each out in place, as a small
// FFT. The host adds `stages`, which lists that FFT's radices, and `place`, which says where it
// leaves a frequency. poisson_dct.wgsl defines `fetch` and `deliver`.

const STRIDE = LENGTH / RADIX;
const HELD = RADIX * LANES;
var<workgroup> tile: array<vec2f, HELD>;

fn times(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// Times minus i.
fn turned(a: vec2f) -> vec2f {
    return vec2f(a.y, -a.x);
}

struct Butterfly {
    first: u32,
    step: u32,
    root: u32,
}

fn butterfly(index: u32, span: u32, radix: u32) -> Butterfly {
    let gap = span / radix;
    return Butterfly(index / gap * span + index % gap, gap, index % gap * (LENGTH / span));
}

fn take(b: Butterfly, leg: u32) -> vec2f {
    return tile[b.first + leg * b.step];
}

fn put(b: Butterfly, leg: u32, value: vec2f) {
    tile[b.first + leg * b.step] = times(value, roots(leg * b.root).xy);
}

fn radix2(thread: u32, span: u32) {
    for (var index = thread; index < HELD / 2u; index += THREADS) {
        let b = butterfly(index, span, 2u);
        let difference = take(b, 0u) - take(b, 1u);
        tile[b.first] += take(b, 1u);
        put(b, 1u, difference);
    }
    workgroupBarrier();
}

fn radix3(thread: u32, span: u32) {
    for (var index = thread; index < HELD / 3u; index += THREADS) {
        let b = butterfly(index, span, 3u);
        let sum = take(b, 1u) + take(b, 2u);
        let even = take(b, 0u) - 0.5 * sum;
        let odd = 0.8660254037844386 * turned(take(b, 1u) - take(b, 2u));
        tile[b.first] += sum;
        put(b, 1u, even + odd);
        put(b, 2u, even - odd);
    }
    workgroupBarrier();
}

fn radix4(thread: u32, span: u32) {
    for (var index = thread; index < HELD / 4u; index += THREADS) {
        let b = butterfly(index, span, 4u);
        let sum02 = take(b, 0u) + take(b, 2u);
        let sum13 = take(b, 1u) + take(b, 3u);
        let even = take(b, 0u) - take(b, 2u);
        let odd = turned(take(b, 1u) - take(b, 3u));
        tile[b.first] = sum02 + sum13;
        put(b, 1u, even + odd);
        put(b, 2u, sum02 - sum13);
        put(b, 3u, even - odd);
    }
    workgroupBarrier();
}

fn radix5(thread: u32, span: u32) {
    // Of a fifth and of two fifths of a turn.
    let cosines = vec2f(0.30901699437494745, -0.8090169943749475);
    let sines = vec2f(0.9510565162951535, 0.5877852522924731);
    for (var index = thread; index < HELD / 5u; index += THREADS) {
        let b = butterfly(index, span, 5u);
        let sums = mat2x2f(take(b, 1u) + take(b, 4u), take(b, 2u) + take(b, 3u));
        let differences = mat2x2f(take(b, 1u) - take(b, 4u), take(b, 2u) - take(b, 3u));
        let even1 = take(b, 0u) + sums * cosines;
        let even2 = take(b, 0u) + sums * cosines.yx;
        let odd1 = turned(differences * sines);
        let odd2 = turned(differences * vec2f(sines.y, -sines.x));
        tile[b.first] += sums[0] + sums[1];
        put(b, 1u, even1 + odd1);
        put(b, 2u, even2 + odd2);
        put(b, 3u, even2 - odd2);
        put(b, 4u, even1 - odd1);
    }
    workgroupBarrier();
}

// A lane and a leg, in the order that sends neighbouring threads to neighbouring samples.
fn lane_and_leg(index: u32, legs_are_adjacent: bool) -> vec2u {
    if legs_are_adjacent {
        return vec2u(index / RADIX, index % RADIX);
    }
    return vec2u(index % LANES, index / LANES);
}

fn run(group: u32, thread: u32) {
    let count = (given.height + 1u) / 2u * STRIDE;
    for (var index = thread; index < HELD; index += THREADS) {
        let at = lane_and_leg(index, STRIDE == 1u);
        let whole = group * LANES + at.x;
        var value = vec2f();
        if whole < count {
            value = fetch(whole / STRIDE, whole % STRIDE + at.y * STRIDE);
        }
        if DONE > 1u {
            value = times(value, roots(at.y * (whole % DONE) * (STRIDE / DONE)).xy);
        }
        tile[at.x * RADIX + at.y] = value;
    }
    workgroupBarrier();
    stages(thread);
    for (var index = thread; index < HELD; index += THREADS) {
        let at = lane_and_leg(index, DONE == 1u);
        let whole = group * LANES + at.x;
        if whole < count {
            let frequency = whole % STRIDE / DONE * DONE * RADIX + whole % DONE + at.y * DONE;
            deliver(whole / STRIDE, frequency, tile[at.x * RADIX + place(at.y)]);
        }
    }
}
