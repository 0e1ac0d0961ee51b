//! Collects terms and calls, sharing equal ones and folding constants as they come.

use super::{Call, Identity, Origin, Reach, Term, TermKind, Value};
use crate::error::Diagnostic;
use crate::io::PictureInfo;
use crate::kernels::pixel::{self, Op};
use crate::nodes::declare::Arg;
use crate::raster::{Affine, Quantisation, Wrap};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

#[derive(Clone)]
struct Entry {
    kind: TermKind,
    identity: Identity,
    origin: Origin,
    /// Whether it may carry a file's colours from under transparent pixels.
    is_unfiltered: bool,
}

#[derive(Clone, Default)]
pub struct Builder {
    entries: Vec<Entry>,
    terms: HashMap<Identity, Term>,
    calls: Vec<Call>,
    pub origin: Origin,
    pub wrap: Wrap,
    /// For each input that is a JPEG file.
    pub quantisations: Vec<Option<Quantisation>>,
    /// For each input. Empty while a recipe is tried on stand-ins.
    pub infos: Vec<Arc<PictureInfo>>,
}

impl Builder {
    pub fn kind(&self, term: Term) -> &TermKind {
        &self.entries[term.0].kind
    }

    pub fn identity(&self, term: Term) -> Identity {
        self.entries[term.0].identity
    }

    pub fn origin_of(&self, term: Term) -> &Origin {
        &self.entries[term.0].origin
    }

    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    pub fn term_count(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn has(&self, identity: Identity) -> bool {
        self.terms.contains_key(&identity)
    }

    pub(super) fn push_call(&mut self, call: Call) {
        self.calls.push(call);
    }

    /// Notes that the call which gave `result` moves pixels, so that metadata can follow them.
    pub fn set_map(&mut self, result: Term, map: Affine) {
        if let TermKind::Result { call, .. } = *self.kind(result) {
            self.calls[call].map = Some(map);
        }
    }

    pub(super) fn intern(&mut self, identity: Identity, kind: TermKind) -> Term {
        *self.terms.entry(identity).or_insert_with(|| {
            let is_unfiltered = match &kind {
                TermKind::Source { .. } => true,
                TermKind::Result { call, .. } => self.calls[*call].reach() == Reach::Pixel,
                TermKind::Apply(_, operands) => {
                    operands.iter().any(|term| self.entries[term.0].is_unfiltered)
                }
                _ => false,
            };
            self.entries.push(Entry { kind, identity, origin: self.origin.clone(), is_unfiltered });
            Term(self.entries.len() - 1)
        })
    }

    pub fn constant(&mut self, value: f64) -> Term {
        let value = value as f32;
        self.intern(Identity::of(("constant", value.to_bits())), TermKind::Constant(value))
    }

    /// A number that was measured earlier. Unlike a constant it is never folded, so the results
    /// are bit for bit those of measuring it again.
    pub fn measured(&mut self, value: f32) -> Term {
        let operands = vec![self.constant(value.into()), self.constant(1.0)];
        let identity = Identity::of(("measured", value.to_bits()));
        self.intern(identity, TermKind::Apply(Op::Multiply, operands))
    }

    pub fn as_constant(&self, term: Term) -> Option<f32> {
        match self.kind(term) {
            TermKind::Constant(value) => Some(*value),
            _ => None,
        }
    }

    /// `content` tells this input's pixels from any others.
    pub fn source(&mut self, input: usize, content: Identity, channel: usize) -> Term {
        self.intern(Identity::of((content, channel)), TermKind::Source { input, channel })
    }

    /// How a file quantised these channels, if they are its own, unchanged and in order.
    pub fn quantisation(&self, channels: &[Term]) -> Option<&Quantisation> {
        let &TermKind::Source { input, .. } = self.kind(channels[0]) else { return None };
        let is_stored = |(channel, &term)| *self.kind(term) == TermKind::Source { input, channel };
        let stated = self.quantisations.get(input)?.as_ref();
        stated.filter(|_| channels.iter().enumerate().all(is_stored))
    }

    /// 1 where the pixel is finite in every input that `terms` take it from, else 0.
    pub fn was_finite(&mut self, mut terms: Vec<Term>) -> Term {
        let (mut seen, mut inputs) = (HashSet::new(), HashSet::new());
        let mut product = self.constant(1.0);
        while let Some(term) = terms.pop() {
            match self.kind(term) {
                TermKind::Apply(_, operands) if seen.insert(term) => terms.extend(operands),
                &TermKind::Source { input, .. } if inputs.insert(input) => {
                    let identity = Identity::of(("finite", self.identity(term)));
                    let finite = self.intern(identity, TermKind::Finite { input });
                    product = self.op(Op::Multiply, [product, finite]);
                }
                _ => {}
            }
        }
        product
    }

    /// Of the first input that `term` is made from, or else of the main one.
    pub fn info(&self, term: Term) -> Arc<PictureInfo> {
        let (mut pending, mut seen, mut input) = (vec![term], HashSet::new(), 0);
        while let Some(term) = pending.pop() {
            match self.kind(term) {
                _ if !seen.insert(term) => {}
                TermKind::Apply(_, operands) => pending.extend(operands.iter().rev()),
                // A kernel's results are in the order of its operands' channels.
                &TermKind::Result { call, index } => {
                    let terms = self.calls[call].setup.channel_terms();
                    pending.push(terms[index % terms.len()]);
                }
                &TermKind::Source { input: found, .. } => {
                    input = found;
                    break;
                }
                _ => {}
            }
        }
        self.infos.get(input).cloned().unwrap_or_default()
    }

    /// A pixel's column and row.
    pub fn position(&mut self) -> (Term, Term) {
        (
            self.intern(Identity::of("x"), TermKind::Column),
            self.intern(Identity::of("y"), TermKind::Row),
        )
    }

    /// A number, or the value that a link carries.
    pub fn value_of(&mut self, arg: &Arg<Value>) -> Value {
        match arg {
            Arg::Link(value) => value.clone(),
            Arg::Number(number) => {
                Value { label: arg.to_string().into(), ..Value::scalar(self.constant(*number)) }
            }
            _ => unreachable!("only numbers and links pass the checks"),
        }
    }

    pub fn op<const N: usize>(&mut self, op: Op, operands: [Term; N]) -> Term {
        debug_assert_eq!(op.arity(), N);
        let constants = operands.map(|term| self.as_constant(term));
        if constants.iter().all(Option::is_some) {
            let values = std::array::from_fn(|i| constants[i.min(N - 1)].unwrap_or_default());
            return self.constant(pixel::evaluate(&op, values).into());
        }
        if let Some(simpler) = self.simplified(&op, &operands, &constants) {
            return simpler;
        }
        let identity = Identity::of((&op, operands.map(|term| self.identity(term))));
        self.intern(identity, TermKind::Apply(op, operands.to_vec()))
    }

    fn simplified(&mut self, op: &Op, operands: &[Term], known: &[Option<f32>]) -> Option<Term> {
        let first = operands[0];
        match (op, known, self.kind(first)) {
            (Op::Add | Op::Subtract, [_, Some(0.0)], _)
            | (Op::Multiply | Op::Divide | Op::Pow, [_, Some(1.0)], _) => Some(first),
            (Op::Add, [Some(0.0), _], _) | (Op::Multiply, [Some(1.0), _], _) => Some(operands[1]),
            (Op::Pow, [_, Some(2.0)], _) => Some(self.op(Op::Multiply, [first, first])),
            (Op::MultiplyAdd, [Some(0.0), _, _] | [_, Some(0.0), _], _) => Some(operands[2]),
            (Op::Select, [Some(test), ..], _) => Some(operands[if *test == 0.0 { 2 } else { 1 }]),
            (Op::SrgbEncode, _, TermKind::Apply(Op::SrgbDecode, inner))
            | (Op::SrgbDecode, _, TermKind::Apply(Op::SrgbEncode, inner)) => Some(inner[0]),
            _ => None,
        }
    }

    /// An operation on a term and a number.
    pub fn with(&mut self, op: Op, term: Term, number: f64) -> Term {
        let number = self.constant(number);
        self.op(op, [term, number])
    }

    /// The sum of up to three scaled terms and an offset.
    pub fn affine(&mut self, parts: &[(f64, Term)], mut offset: f64) -> Term {
        let mut live = Vec::new();
        for &(factor, term) in parts.iter().filter(|(factor, _)| factor.abs() > 1e-12) {
            match self.as_constant(term) {
                Some(value) => offset += factor * f64::from(value),
                None => live.push((factor as f32, term)),
            }
        }
        match live[..] {
            [] => self.constant(offset),
            [(1.0, term)] => self.with(Op::Add, term, offset),
            [(_, first), ..] => {
                let [a, b, c] = [0, 1, 2].map(|i| live.get(i).copied().unwrap_or((0.0, first)));
                self.op(Op::Affine([a.0, b.0, c.0, offset as f32]), [a.1, b.1, c.1])
            }
        }
    }

    /// `a` where `share` is 0, `b` where it is 1.
    pub fn mix(&mut self, a: Term, b: Term, share: Term) -> Term {
        if a == b || self.as_constant(share) == Some(1.0) {
            return b;
        }
        let difference = self.op(Op::Subtract, [b, a]);
        self.op(Op::MultiplyAdd, [difference, share, a])
    }

    pub fn clamp_unit(&mut self, term: Term) -> Term {
        let above = self.with(Op::Max, term, 0.0);
        self.with(Op::Min, above, 1.0)
    }

    /// `value`, for use in a picture whose alpha is `alpha`. Colours that its own alpha hides read
    /// as 0, so that they cannot come to show.
    pub fn seen_under(&mut self, value: &Value, alpha: Option<Term>) -> Value {
        let Some(visibility) = value.visibility().filter(|_| value.alpha != alpha) else {
            return value.clone();
        };
        let zero = self.constant(0.0);
        let seen = |&term: &Term| match self.entries[term.0].is_unfiltered {
            true => self.op(Op::Select, [visibility, term, zero]),
            false => term,
        };
        value.with(value.channels.iter().map(seen).collect())
    }

    /// Applies `rule` channel by channel. A lone channel or a scalar stands for all channels.
    pub fn zip<const N: usize>(
        &mut self,
        values: [&Value; N],
        mut rule: impl FnMut(&mut Self, [Term; N]) -> Term,
    ) -> Result<Value, Diagnostic> {
        let leader = Value::leader(&values)?;
        let values = values.map(|value| self.seen_under(value, leader.alpha));
        let channel = |index| rule(self, values.each_ref().map(|value| value.broadcast(index)));
        Ok(leader.with((0..leader.channels.len()).map(channel).collect()))
    }
}
