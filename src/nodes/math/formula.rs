//! Parses the formulas of `expr` into postfix order.

use crate::error::Diagnostic;

const DEEPEST: usize = 100;

/// Each with its number of arguments.
const FUNCTIONS: &[(&str, usize)] = &[
    ("abs", 1),
    ("sign", 1),
    ("floor", 1),
    ("ceil", 1),
    ("round", 1),
    ("sqrt", 1),
    ("cbrt", 1),
    ("exp", 1),
    ("log", 1),
    ("log2", 1),
    ("log10", 1),
    ("sin", 1),
    ("cos", 1),
    ("tanh", 1),
    ("min", 2),
    ("max", 2),
    ("pow", 2),
    ("hypot", 2),
    ("atan2", 2),
    ("step", 2),
    ("sigmoid", 2),
    ("clamp", 3),
    ("mix", 3),
    ("smoothstep", 3),
    ("select", 3),
];

/// What these names mean when the recipe gives them no other meaning.
pub const BUILT_IN: [&str; 5] = ["x", "y", "width", "height", "pi"];

/// Each with its binding power, and before any that it starts with.
const OPERATORS: &[(&str, u8)] = &[
    ("||", 1),
    ("&&", 2),
    ("<=", 3),
    (">=", 3),
    ("==", 3),
    ("!=", 3),
    ("<", 3),
    (">", 3),
    ("+", 4),
    ("-", 4),
    ("**", POWER),
    ("*", 5),
    ("/", 5),
    ("%", 5),
    ("^", POWER),
];
const POWER: u8 = 6;

pub fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_.$".contains(c)
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Number(f64),
    /// A node, `node.part` or `$parameter`.
    Name(String),
    /// A function or an operator, on that many values from the stack.
    Apply(&'static str, usize),
}

pub struct Formula(pub Vec<Step>);

impl Formula {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        if text.contains(crate::io::text::ISOLATES) {
            return Err(Diagnostic::new(
                "text from a picture's metadata cannot be part of a formula",
            )
            .help("compare it in the script, and pass the formula a number")
            .at("formula"));
        }
        let mut parser = Parser { rest: text, steps: Vec::new() };
        parser.expression(0, 0)?;
        match parser.rest.trim_start() {
            "" => Ok(Self(parser.steps)),
            rest if rest.starts_with(',') => {
                Err(parser.expected("an operator").help("write decimals with a point, as in 0.5"))
            }
            _ => Err(parser.expected("an operator")),
        }
    }

    /// Each once, in order of appearance.
    pub fn names(&self) -> indexmap::IndexSet<&str> {
        let names = self.0.iter().filter_map(|step| match step {
            Step::Name(name) => Some(name.as_str()),
            _ => None,
        });
        names.collect()
    }
}

struct Parser<'a> {
    rest: &'a str,
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, mut wanted: impl FnMut(char) -> bool) -> &'a str {
        let (taken, rest) =
            self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let place = match self.rest.trim() {
            "" => "at its end".to_owned(),
            rest => format!("at `{}`", rest.chars().take(24).collect::<String>()),
        };
        Diagnostic::new(format!("the formula needs {what} {place}")).at("formula")
    }

    fn expression(&mut self, weakest: u8, depth: usize) -> Result<(), Diagnostic> {
        if depth > DEEPEST {
            let diagnostic = Diagnostic::new(format!("the formula nests more than {DEEPEST} deep"));
            return Err(diagnostic.help("split it over several nodes").at("formula"));
        }
        self.operand(depth)?;
        let next =
            |rest: &str| OPERATORS.iter().find(|(sign, _)| rest.trim_start().starts_with(sign));
        while let Some(&(sign, power)) = next(self.rest).filter(|(_, power)| *power >= weakest) {
            self.eat(sign);
            // Powers group to the right, all else to the left.
            self.expression(if power == POWER { power } else { power + 1 }, depth + 1)?;
            self.steps.push(Step::Apply(if power == POWER { "pow" } else { sign }, 2));
        }
        Ok(())
    }

    fn operand(&mut self, depth: usize) -> Result<(), Diagnostic> {
        if let Some(sign) = ["-", "+", "!"].into_iter().find(|sign| self.eat(sign)) {
            self.expression(POWER, depth + 1)?;
            self.steps.push(Step::Apply(sign, 1));
            return Ok(());
        }
        if self.eat("(") {
            self.expression(0, depth + 1)?;
            return if self.eat(")") { Ok(()) } else { Err(self.expected("a `)`")) };
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let name = self.take(is_in_name);
        if name.is_empty() {
            return Err(self.expected("a number or a name"));
        }
        if self.eat("(") {
            return self.call(name, depth);
        }
        self.steps.push(Step::Name(name.to_owned()));
        Ok(())
    }

    fn number(&mut self) -> Result<(), Diagnostic> {
        let (start, mut last) = (self.rest, ' ');
        let digits = self.take(|c| {
            let exponent_sign = "+-".contains(c) && "eE".contains(last);
            last = c;
            c.is_ascii_digit() || ".eE".contains(c) || exponent_sign
        });
        let Some(number) = digits.parse().ok().filter(|&n: &f64| (n as f32).is_finite()) else {
            self.rest = start;
            return Err(self.expected("a number below 3e38"));
        };
        self.steps.push(Step::Number(number));
        Ok(())
    }

    fn call(&mut self, name: &str, depth: usize) -> Result<(), Diagnostic> {
        let Some(&(name, arity)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            return Err(
                Diagnostic::unknown("function", name, FUNCTIONS.iter().map(|f| f.0)).at("formula")
            );
        };
        for index in 1..=arity {
            self.expression(0, depth + 1)?;
            let sign = if index == arity { ")" } else { "," };
            if !self.eat(sign) {
                let plural = if arity == 1 { "" } else { "s" };
                let help = format!("`{name}` takes {arity} argument{plural}");
                return Err(self.expected(&format!("a `{sign}`")).help(help));
            }
        }
        self.steps.push(Step::Apply(name, arity));
        Ok(())
    }
}
