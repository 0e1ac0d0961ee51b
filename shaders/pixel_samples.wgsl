// A fused pass that writes the interleaved samples of a file. Pixels meet in workgroup memory,
// from which each thread gathers whole words.

const PER_WORD = 4u / SAMPLE_BYTES;
var<workgroup> samples: array<u32, THREADS * CHANNELS>;

fn encoded(value: f32) -> u32 {
    if SAMPLE_BYTES == 4u {
        return bitcast<u32>(value);
    }
    if IS_FLOAT {
        return pack2x16float(vec2f(clamp(value, -65504.0, 65504.0), 0.0));
    }
    if COUNTS_CLIPPED && value > 1.002 {
        atomicAdd(&status[1], 1u);
    }
    return u32(round(saturate(value) * select(65535.0, 255.0, SAMPLE_BYTES == 1u)));
}

fn emit(at: u32, channel: u32, value: f32) {
    samples[at % THREADS * CHANNELS + channel] = encoded(value);
}

fn run(group: u32, thread: u32) {
    let first = group * THREADS;
    if first + thread < given.count {
        shade(first + thread);
    }
    workgroupBarrier();
    let count = min(given.count - first, THREADS) * CHANNELS;
    for (var at = thread * PER_WORD; at < count; at += THREADS * PER_WORD) {
        var word = 0u;
        for (var part = 0u; part < PER_WORD; part++) {
            word |= select(0u, samples[at + part], at + part < count) << (8u * SAMPLE_BYTES * part);
        }
        file[(first * CHANNELS + at) / PER_WORD] = word;
    }
}
