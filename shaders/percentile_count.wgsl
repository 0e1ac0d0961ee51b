// One round of selection by radix, for two ranks at once: counts the next byte of the samples
// that start with the bytes found so far.

var<workgroup> tally: array<atomic<u32>, 2u * THREADS>;

fn run(group: u32, thread: u32) {
    atomicStore(&tally[thread], 0u);
    atomicStore(&tally[THREADS + thread], 0u);
    workgroupBarrier();
    let known = 0xffffff00u << given.shift;
    for (var at = group * RUN + thread; at < min(given.count, (group + 1u) * RUN); at += THREADS) {
        // These integers sort as the floats do.
        let bits = bitcast<u32>(source(at).x);
        let key = select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
        for (var which = 0u; which < 2u; which++) {
            if (key & known) == found[which].x {
                atomicAdd(&tally[which * THREADS + ((key >> given.shift) & 0xffu)], 1u);
            }
        }
    }
    workgroupBarrier();
    for (var bin = thread; bin < 2u * THREADS; bin += THREADS) {
        let count = atomicLoad(&tally[bin]);
        if count > 0u {
            atomicAdd(&counts[bin], count);
        }
    }
}
