//! Works out the `plural=` of a catalogue's header, which is an expression of C, such as `n != 1`.

/// Real rules have a few dozen signs, and this bounds the stack.
const LONGEST: usize = 500;

/// The operators, from the loosest to the tightest. One that begins another comes after it.
const OPERATORS: [&[&str]; 6] =
    [&["||"], &["&&"], &["==", "!="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

/// Gives the index of the form for `n` things, or nothing if the expression is not sound.
pub fn form_for(expression: &str, n: u64) -> Option<usize> {
    let mut reader = PluralReader { rest: expression, n };
    let value = (expression.len() <= LONGEST).then(|| reader.choice())??;
    reader.rest.trim().is_empty().then(|| usize::try_from(value).ok())?
}

struct PluralReader<'a> {
    rest: &'a str,
    n: u64,
}

impl PluralReader<'_> {
    fn take(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn choice(&mut self) -> Option<u64> {
        let test = self.operations(0)?;
        if !self.take("?") {
            return Some(test);
        }
        let (yes, no) = (self.choice()?, self.take(":").then(|| self.choice())??);
        Some(if test != 0 { yes } else { no })
    }

    fn operations(&mut self, level: usize) -> Option<u64> {
        let Some(signs) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.operations(level + 1)?;
        while let Some(sign) = signs.iter().find(|sign| self.take(sign)) {
            let right = self.operations(level + 1)?;
            left = match *sign {
                "||" => (left != 0 || right != 0).into(),
                "&&" => (left != 0 && right != 0).into(),
                "==" => (left == right).into(),
                "!=" => (left != right).into(),
                "<=" => (left <= right).into(),
                ">=" => (left >= right).into(),
                "<" => (left < right).into(),
                ">" => (left > right).into(),
                "+" => left.wrapping_add(right),
                "-" => left.wrapping_sub(right),
                "*" => left.wrapping_mul(right),
                "/" => left.checked_div(right)?,
                _ => left.checked_rem(right)?,
            };
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<u64> {
        if self.take("n") {
            Some(self.n)
        } else if self.take("!") {
            Some((self.operand()? == 0).into())
        } else if self.take("(") {
            self.choice().filter(|_| self.take(")"))
        } else {
            let text = self.rest.trim_start();
            self.rest = text.trim_start_matches(|sign: char| sign.is_ascii_digit());
            text[..text.len() - self.rest.len()].parse().ok()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_forms_of_portuguese_and_polish() {
        assert_eq!([0, 1, 2].map(|n| form_for("(n != 1)", n).unwrap()), [1, 0, 1]);
        let polish = "n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2";
        assert_eq!([1, 2, 5, 12, 22, 112].map(|n| form_for(polish, n).unwrap()), [0, 1, 2, 2, 1, 2]);
    }

    #[test]
    fn refuses_what_is_no_expression() {
        for wrong in ["", "n !=", "(n", "n ? 1", "n % 0", "n = 1", "é", &"(".repeat(100_000)] {
            assert_eq!(form_for(wrong, 1), None, "{wrong:.20}");
        }
    }
}
