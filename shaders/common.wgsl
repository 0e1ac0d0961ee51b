// What every shader starts with. The host declares `given`, `status`, the constants and the
// planes that a shader names, so no layout is written twice. A set of planes `x` is read as
// `x(index)`, a channel to each component and zero in the rest, and written by `set_x`.

const THREADS = 256u;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    run(given.first_group + group.x, thread);
}

// Tells the host that the results are not to be used.
fn give_up(reason: u32) {
    atomicOr(&status[0], reason);
}

// By its bits, since a compiler may assume that floats are finite.
fn is_wild(value: f32) -> bool {
    return (bitcast<u32>(value) & 0x7f800000u) == 0x7f800000u;
}

fn total(value: vec4f) -> f32 {
    return value.x + value.y + value.z + value.w;
}

fn mirror(index: i32, length: u32) -> u32 {
    let folded = u32(select(index, -1 - index, index < 0));
    if folded < length {
        return folded;
    }
    let at = folded % (2u * length);
    return min(at, 2u * length - 1u - at);
}

// The first pixel of a group's square tile.
fn corner(group: u32, side: u32, width: u32) -> vec2u {
    let across = (width + side - 1u) / side;
    return vec2u(group % across, group / across) * side;
}
