// The permutohedral lattice, sheared into the integer grid, as a hash table. A vertex's key is
// two sums of its coordinates times fixed numbers, so a neighbour's is one step away. Both are
// odd, which leaves zero to mark an empty slot.

const CORNERS = AXES + 1u;
const ABSENT = 0xffffffffu;
const MOST_PROBES = 128u;
// The resolution of a point's place in its cube.
const FRACTIONS = 1048576.0;

// Even, with no small relation: from the fractions of the square roots of the first primes.
var<private> steps: array<vec2u, 5> = array(
    vec2u(0x6a09e666u, 0x9b05688eu),
    vec2u(0xbb67ae86u, 0x1f83d9aau),
    vec2u(0x3c6ef372u, 0x5be0cd1au),
    vec2u(0xa54ff53au, 0xcbbb9d5cu),
    vec2u(0x510e527eu, 0x629a292au),
);

fn vertices() -> u32 {
    return given.slots;
}

// The word of `keys` at `at`, after a splat has put `wanted` there if it was empty.
fn claimed(at: u32, wanted: u32) -> u32 {
    var held = atomicLoad(&keys[at]);
    while IS_SPLAT && held == 0u {
        let attempt = atomicCompareExchangeWeak(&keys[at], 0u, wanted);
        held = select(attempt.old_value, wanted, attempt.exchanged);
    }
    return held;
}

// Only a thread that agrees with a slot's first word goes on to its second, so a slot always
// ends up with both halves of one key, and no thread waits for another.
fn find(key: vec2u) -> u32 {
    let mixed = (key.x ^ (key.y >> 15u)) * 0x9e3779b1u + key.y;
    let home = (mixed ^ (mixed >> 16u)) * 0x85ebca6bu;
    for (var probe = 0u; probe < MOST_PROBES; probe++) {
        let slot = ((home >> 8u) + probe) & (given.slots - 1u);
        let first = claimed(2u * slot, key.x);
        if first == 0u {
            break;
        }
        if first == key.x && claimed(2u * slot + 1u, key.y) == key.y {
            return slot;
        }
    }
    return ABSENT;
}

// The simplex runs from its cube's corner along each axis, in falling order of the fractions.
fn corners(at: u32) -> Corners {
    let pixel = vec2f(vec2u(at % given.width, at / given.width)) * given.per_pixel;
    let colour = clamp(guide(at) * given.per_unit, vec4f(-5e8), vec4f(5e8));
    var point = array(pixel.x, pixel.y, colour.x, colour.y, colour.z);
    let sum = pixel.x + pixel.y + colour.x + colour.y + colour.z;
    var key = vec2u(1u);
    // The axis rides in the low bits of its fraction through the sort.
    var order: array<u32, AXES>;
    for (var axis = 0u; axis < AXES; axis++) {
        let place = fma(sum, given.shear, point[axis]);
        key += bitcast<u32>(i32(floor(place))) * steps[axis];
        order[axis] = u32((place - floor(place)) * FRACTIONS) * 8u + axis;
        for (var index = axis; index > 0u; index--) {
            let larger = max(order[index - 1u], order[index]);
            order[index] = min(order[index - 1u], order[index]);
            order[index - 1u] = larger;
        }
    }
    var found: Corners;
    var before = 1.0;
    for (var index = 0u; index < CORNERS; index++) {
        let tagged = select(0u, order[min(index, AXES - 1u)], index < AXES);
        let fraction = f32(tagged / 8u) / FRACTIONS;
        let vertex = find(key);
        if vertex == ABSENT {
            give_up(NO_ROOM);
        }
        found.vertices[index] = vertex & (given.slots - 1u);
        found.weights[index] = before - fraction;
        before = fraction;
        key += steps[tagged % 8u];
    }
    return found;
}

fn sums_at(key: vec2u) -> vec4f {
    let vertex = find(key);
    if vertex == ABSENT {
        return vec4f();
    }
    return sums(vertex);
}

// With 1 2 1. The axis after the last is the diagonal.
fn blurred(vertex: u32, axis: u32) -> vec4f {
    let key = vec2u(atomicLoad(&keys[2u * vertex]), atomicLoad(&keys[2u * vertex + 1u]));
    if key.x == 0u {
        return vec4f();
    }
    var stride = vec2u();
    for (var other = 0u; other < AXES; other++) {
        stride += steps[other] * u32(other == axis || axis == AXES);
    }
    return sums(vertex) + 0.5 * (sums_at(key + stride) + sums_at(key - stride));
}
