// The operations of fused passes. The host adds `shade`, which works out one pixel.

const LAB_KNEE = 6.0 / 29.0;
const LAB_SLOPE = 3.0 * LAB_KNEE * LAB_KNEE;
const LAB_OFFSET = 4.0 / 29.0;
const TURN = 6.283185307179586;

// Not by masking bits: Mesa's software device (LLVM 15) miscompiles that for AVX-512.
fn copy_sign(magnitude: f32, signed_like: f32) -> f32 {
    return select(abs(magnitude), -abs(magnitude), bitcast<u32>(signed_like) >= 0x80000000u);
}

fn cube_root(x: f32) -> f32 {
    let size = max(abs(x), 1e-36);
    let guess = exp2(log2(size) / 3.0);
    let root = guess + (size / (guess * guess) - guess) / 3.0;
    return select(x, copy_sign(root, x), abs(x) > 1e-36);
}

fn lab_curve(t: f32) -> f32 {
    return select(t / LAB_SLOPE + LAB_OFFSET, cube_root(t), t > LAB_KNEE * LAB_KNEE * LAB_KNEE);
}

fn lab_curve_inverse(f: f32) -> f32 {
    return select((f - LAB_OFFSET) * LAB_SLOPE, f * f * f, f > LAB_KNEE);
}

fn srgb_decode(value: f32) -> f32 {
    let base = (abs(value) + 0.055) / 1.055;
    let curved = base * base * pow(base, 0.4);
    return select(value / 12.92, copy_sign(curved, value), abs(value) > 0.04045);
}

fn srgb_encode(light: f32) -> f32 {
    let third = cube_root(abs(light));
    let curved = third * sqrt(sqrt(third)) * 1.055 - 0.055;
    return select(light * 12.92, copy_sign(curved, light), abs(light) > 0.0031308);
}

fn power(base: f32, exponent: f32) -> f32 {
    let of_zero = f32(exponent == 0.0);
    let magnitude = select(exp2(exponent * log2(max(abs(base), 1.2e-38))), of_zero, base == 0.0);
    let is_even = floor(exponent * 0.5) == exponent * 0.5;
    return select(copy_sign(magnitude, base), magnitude, is_even);
}

// Devices' own versions overflow far from zero and cancel near it.
fn hyperbolic_tangent(x: f32) -> f32 {
    let decay = exp(-2.0 * min(abs(x), 20.0));
    let s = x * x;
    let near = x * (1.0 + s * (-1.0 / 3.0 + s * (2.0 / 15.0 - s * (17.0 / 315.0))));
    return select(copy_sign((1.0 - decay) / (1.0 + decay), x), near, abs(x) < 0.2);
}

// A device's own sine need only be good to eleven bits.
fn sine(turns: f32) -> f32 {
    let near = turns - round(turns);
    let x = TURN * copy_sign(min(abs(near), 0.5 - abs(near)), near);
    let s = x * x;
    let tail = 1.0 - s / 42.0 * (1.0 - s / 72.0 * (1.0 - s / 110.0));
    return x * (1.0 - s / 6.0 * (1.0 - s / 20.0 * tail));
}

fn angle(y: f32, x: f32) -> f32 {
    let octant = atan(min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1.2e-38)) / TURN;
    let quadrant = select(octant, 0.25 - octant, abs(y) > abs(x));
    let upper = select(quadrant, 0.5 - quadrant, x < 0.0);
    return select(upper, 1.0 - upper, y < 0.0);
}

fn interpolate(x: f32, first: u32, count: u32) -> f32 {
    let position = x * f32(count - 1u);
    let index = clamp(floor(position), 0.0, f32(count - 2u));
    let low = numbers[first + u32(index)];
    return low + (numbers[first + u32(index) + 1u] - low) * (position - index);
}

// Tetrahedral: from the cell's near corner to its far one, along the axes by their fractions.
fn in_cube(point: vec3f, first: u32, side: u32) -> f32 {
    let position = saturate(point) * f32(side - 1u);
    let cell = min(floor(position), vec3f(f32(side - 2u)));
    let f = position - cell;
    let stride = vec3u(1u, side, side * side);
    let most = max(max(f.x, f.y), f.z);
    let middle = max(min(f.x, f.y), min(max(f.x, f.y), f.z));
    let least = min(min(f.x, f.y), f.z);
    let near = first + dot(vec3u(cell), stride);
    let far = near + stride.x + stride.y + stride.z;
    let a = numbers[near];
    let b = numbers[near + select(select(stride.z, stride.y, f.y == most), stride.x, f.x == most)];
    let c = numbers[far - select(select(stride.x, stride.y, f.y == least), stride.z, f.z == least)];
    return a + (b - a) * most + (c - b) * middle + (numbers[far] - c) * least;
}

fn byte_of(word: u32, sample_index: u32) -> u32 {
    return (word >> (sample_index % 4u * 8u)) & 0xffu;
}

fn short_of(word: u32, sample_index: u32) -> u32 {
    return (word >> (sample_index % 2u * 16u)) & 0xffffu;
}
