// Ends a round of selection. `found` holds, for each rank, the leading bytes of its sample and
// how many samples lie below those.

fn sample_of(key: u32) -> f32 {
    return bitcast<f32>(select(~key, key & 0x7fffffffu, key >= 0x80000000u));
}

fn run(group: u32, thread: u32) {
    if thread > 0u {
        return;
    }
    for (var which = 0u; which < 2u; which++) {
        let rank = select(given.lower, given.upper, which == 1u);
        var below = found[which].y;
        var bin = 0u;
        while bin < 255u && below + counts[which * THREADS + bin] <= rank {
            below += counts[which * THREADS + bin];
            bin++;
        }
        found[which] = vec2u(found[which].x | (bin << given.shift), below);
    }
    if given.shift == 0u {
        let low = sample_of(found[0].x);
        set_result(0u, vec4f(low + (sample_of(found[1].x) - low) * given.share));
    }
}
