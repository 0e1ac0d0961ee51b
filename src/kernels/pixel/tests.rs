use super::pass::Report;
use super::*;
use crate::color::{Curve, Space};
use crate::kernels::testing::{AWKWARD_SIZES, at_each_level, noise};
use crate::raster::{Alpha, Depth, Layout, Packed, Size};
use std::f64::consts::TAU;

fn program(codes: Vec<Code>, results: Vec<Register>) -> Program {
    let place = |(target, code)| Instruction { code, target, tag: target };
    let body: Vec<_> = codes.into_iter().enumerate().map(place).collect();
    Program { prologue: Vec::new(), registers: body.len(), body, results }
}

#[test]
fn operations_follow_their_definitions() {
    type Plain = fn(f64, f64) -> f64;
    let cases: [(Op, Plain); 24] = [
        (Op::Abs, |a, _| a.abs()),
        (Op::Add, |a, b| a + b),
        (Op::Subtract, |a, b| a - b),
        (Op::Multiply, |a, b| a * b),
        (Op::Divide, |a, b| a / b),
        (Op::Min, f64::min),
        (Op::Max, f64::max),
        (Op::CopySign, f64::copysign),
        (Op::Equal, |a, b| f64::from(a == b)),
        (Op::MultiplyAdd, |a, b| a * b + a),
        (Op::Affine([0.5, -2.0, 0.25, 3.0]), |a, b| 0.75 * a - 2.0 * b + 3.0),
        (Op::Floor, |a, _| a.floor()),
        (Op::Cbrt, |a, _| a.cbrt()),
        (Op::Exp, |a, _| a.exp()),
        (Op::Tanh, |a, _| a.tanh()),
        (Op::Sin, |a, _| (a * TAU).sin()),
        (Op::SrgbDecode, |a, _| Curve::Srgb.decode(a)),
        (Op::SrgbEncode, |a, _| match a.abs() <= 0.0031308 {
            true => 12.92 * a,
            false => (1.055 * a.abs().powf(1.0 / 2.4) - 0.055).copysign(a),
        }),
        (Op::LabCurve, |a, _| match a > 216.0 / 24389.0 {
            true => a.cbrt(),
            false => (24389.0 / 27.0 * a + 16.0) / 116.0,
        }),
        (Op::LabCurveInverse, |a, _| match a > 6.0 / 29.0 {
            true => a.powi(3),
            false => (116.0 * a - 16.0) * 27.0 / 24389.0,
        }),
        (Op::Table([0.0, 1.0, 3.0].into()), |a, _| (2.0 * a).max(4.0 * a - 1.0)),
        (Op::Pow, |a, b| a.abs().powf(b).copysign(a)),
        (Op::Angle, |a, b| (a.atan2(b) / TAU).rem_euclid(1.0)),
        (Op::Less, |a, b| f64::from(a < b)),
    ];
    let spread = |seed| noise(3001, seed).iter().map(|v| (4.0 * v - 2.0).powi(3)).collect();
    let (a, b): (Vec<f32>, Vec<f32>) =
        (spread(1), noise(3001, 2).iter().map(|v| 3.0 * v - 1.0).collect());
    at_each_level(|| {
        for (op, plain) in &cases {
            let codes = vec![Code::Plane(0), Code::Plane(1), Code::Apply(op.clone(), [0, 1, 0])];
            let mut got = vec![0.0; a.len()];
            let (sources, size) =
                ([PassInput::Plane(&a), PassInput::Plane(&b)], Size::new(a.len(), 1));
            run(&program(codes, vec![2]), &sources, (size, 0), Target::Planes(vec![&mut got]));
            for i in 0..a.len() {
                let want = plain(a[i].into(), b[i].into());
                let error = (f64::from(got[i]) - want).abs() / want.abs().max(1.0);
                assert!(error < 4e-6, "{op:?}({}, {}) = {}, not {want}", a[i], b[i], got[i]);
            }
        }
        assert_eq!(evaluate(&Op::Sqrt, [6.25; 3]), 2.5);
        assert!((evaluate(&Op::Ln, [10.0; 3]) - std::f32::consts::LN_10).abs() < 1e-6);
        assert_eq!(evaluate(&Op::Select, [0.0, 1.0, 2.0]), 2.0);
        assert_eq!(evaluate(&Op::Select, [-3.0, 1.0, 2.0]), 1.0);
        assert_eq!(evaluate(&Op::Pow, [-2.0, 2.0, 0.0]), 4.0);
        assert_eq!(evaluate(&Op::Pow, [0.0, 0.0, 0.0]), 1.0);
    });
}

#[test]
fn the_quick_encoding_errs_by_about_a_hundredth_of_a_level() {
    at_each_level(|| {
        for i in -100..24_000 {
            let signal = f64::from(i) / 20_000.0;
            let got = evaluate(&Op::SrgbEncodeForBytes, [Curve::Srgb.decode(signal) as f32; 3]);
            let error = f64::from(got.clamp(0.0, 1.0)) - signal.clamp(0.0, 1.0);
            assert!(
                error.abs() < 0.011 / 255.0 && (got > 1.002 || signal < 1.003),
                "{signal}: {got}"
            );
        }
        assert!(evaluate(&Op::SrgbEncodeForBytes, [f32::NAN; 3]).is_nan());
    });
}

#[test]
fn every_depth_survives_unpacking_and_packing() {
    for size in AWKWARD_SIZES.into_iter().chain([Size::new(251, 139)]) {
        for depth in [Depth::U8, Depth::U16, Depth::Half, Depth::Float] {
            for channels in 1..=4 {
                let layout =
                    Layout { size, channels, alpha: Alpha::None, depth, space: Space::Data };
                let mut from = Packed::dirty(layout.clone());
                let bytes = from.samples.bytes_mut();
                // Clearing a bit of the exponent keeps floats finite.
                let mask = if depth.is_float() { 0xbf } else { 0xff };
                let values = noise(bytes.len(), 3);
                bytes.iter_mut().zip(values).for_each(|(b, v)| *b = (v * 256.0) as u8 & mask);
                let load = |channel| Code::Channel { source: 0, channel, table: None };
                let copy = program((0..channels).map(load).collect(), (0..channels).collect());
                at_each_level(|| {
                    let mut to = Packed::dirty(layout.clone());
                    let report =
                        run(&copy, &[PassInput::Packed(&from)], (size, 0), Target::Packed(&mut to));
                    assert_eq!(report, Report::default());
                    assert!(
                        from.samples.bytes() == to.samples.bytes(),
                        "{size} {depth:?} {channels}"
                    );
                });
            }
        }
    }
}

#[test]
fn a_bad_value_is_counted_replaced_and_traced() {
    at_each_level(|| {
        let codes = vec![Code::Column, Code::Apply(Op::Ln, [0; 3]), Code::Apply(Op::Abs, [1; 3])];
        let mut got = [0.0; 15];
        let report = run(
            &program(codes, vec![2]),
            &[],
            (Size::new(5, 3), 0),
            Target::Planes(vec![&mut got]),
        );
        assert_eq!(report, Report { non_finite: 3, culprit: Some(1), clipped: 0 });
        assert!(got.iter().all(|value| value.is_finite()));
    });
}
