// Evaluates psi's formulas: C syntax on unbounded integers. A setting maps names to BigInts.
const truth = (holds) => (holds ? 1n : 0n);
const clamp = (value, low, high) => (value < low ? low : value > high ? high : value);

// From the loosest to the tightest. Each operator is total, as it is in the analysis.
const OPERATORS = [
  { "||": (a, b) => truth(a || b) },
  { "&&": (a, b) => truth(a && b) },
  { "|": (a, b) => a | b },
  { "^": (a, b) => a ^ b },
  { "&": (a, b) => a & b },
  { "==": (a, b) => truth(a === b), "!=": (a, b) => truth(a !== b) },
  { "<": (a, b) => truth(a < b), "<=": (a, b) => truth(a <= b), ">": (a, b) => truth(a > b), ">=": (a, b) => truth(a >= b) },
  { "<<": (a, b) => a << clamp(b, 0n, 256n), ">>": (a, b) => a >> clamp(b, 0n, 256n) },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => (b ? a / b : 0n), "%": (a, b) => (b ? a % b : a) },
].map((level) => new Map(Object.entries(level)));
const PREFIXES = new Map([["-", (a) => -a], ["!", (a) => truth(!a)], ["~", (a) => ~a]]);
const WORDS = new Map([["true", 1n], ["false", 0n], ["inf", Infinity]]);

function parse(text) {
  const tokens = text.match(/[\p{L}\p{N}_$]+|<<|>>|[<>=!]=|&&|\|\||\S/gu).reverse();
  function atom() {
    const token = tokens.pop();
    if (PREFIXES.has(token)) {
      const [apply, operand] = [PREFIXES.get(token), atom()];
      return (setting) => apply(operand(setting));
    }
    if (token === "(") {
      const inner = binary(0);
      tokens.pop();
      return inner;
    }
    const value = /^\d/.test(token) ? BigInt(token) : WORDS.get(token);
    return value === undefined ? (setting) => setting.get(token) : () => value;
  }
  function binary(level) {
    if (level === OPERATORS.length) return atom();
    const first = binary(level + 1);
    const rest = [];
    while (OPERATORS[level].has(tokens.at(-1))) rest.push([OPERATORS[level].get(tokens.pop()), binary(level + 1)]);
    if (rest.length === 0) return first;
    return (setting) => rest.reduce((left, [apply, right]) => apply(left, right(setting)), first(setting));
  }
  return binary(0);
}

const parsed = new Map();

function evaluate(text, setting) {
  if (!parsed.has(text)) parsed.set(text, parse(text));
  return parsed.get(text)(setting);
}

const holds = (text, setting) => Boolean(evaluate(text, setting));
