//! The functions' names and types. Their meanings are in `evaluate`.

/// Every expression has one type, which is known before it is evaluated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::query) enum Type {
    Nodes,
    Text,
    Number,
    Boolean,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::query) enum Function {
    Last,
    Position,
    Count,
    Sum,
    Id,
    Name,
    LocalName,
    NamespaceUri,
    File,
    Type,
    Lang,
    StringJoin,
    Pure(Pure),
}

/// A function of strings, numbers and booleans alone, which never looks at the tree. The planner
/// relies on that when it tests a column's values with one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::query) enum Pure {
    /// `string()`, `number()` and `boolean()`: converting the argument is all that they do.
    Convert,
    Concat,
    StartsWith,
    EndsWith,
    Contains,
    SubstringBefore,
    SubstringAfter,
    Substring,
    StringLength,
    NormalizeSpace,
    Translate,
    LowerCase,
    UpperCase,
    Matches,
    Not,
    True,
    False,
    Floor,
    Ceiling,
    Round,
}

/// What an argument must be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parameter {
    /// Anything is converted to a string, a number or a boolean. Nothing is converted to nodes.
    Is(Type),
    /// Nodes stay nodes, and anything else becomes a string.
    NodesOrText,
}

/// How the arguments of a call may differ in number from the parameters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arity {
    Exact,
    /// The last may be left out.
    LastOptional,
    /// The last may be left out, and is then the context node.
    LastIsContext,
    /// The last may be repeated.
    LastRepeats,
}

pub(super) struct Signature {
    pub name: &'static str,
    pub function: Function,
    pub parameters: &'static [Parameter],
    pub arity: Arity,
    pub result: Type,
}

const NODES: Parameter = Parameter::Is(Type::Nodes);
const TEXT: Parameter = Parameter::Is(Type::Text);
const NUMBER: Parameter = Parameter::Is(Type::Number);
const BOOLEAN: Parameter = Parameter::Is(Type::Boolean);

const fn of_tree(
    name: &'static str,
    function: Function,
    parameters: &'static [Parameter],
    arity: Arity,
    result: Type,
) -> Signature {
    Signature { name, function, parameters, arity, result }
}

const fn pure(
    name: &'static str,
    function: Pure,
    parameters: &'static [Parameter],
    arity: Arity,
    result: Type,
) -> Signature {
    Signature { name, function: Function::Pure(function), parameters, arity, result }
}

/// The planner takes a call to depend on its context through its arguments alone, unless it is
/// `position()` or `last()`. So a function that looks at the context node has it as an argument.
pub(super) const SIGNATURES: &[Signature] = &[
    of_tree("last", Function::Last, &[], Arity::Exact, Type::Number),
    of_tree("position", Function::Position, &[], Arity::Exact, Type::Number),
    of_tree("count", Function::Count, &[NODES], Arity::Exact, Type::Number),
    of_tree("sum", Function::Sum, &[NODES], Arity::Exact, Type::Number),
    of_tree("id", Function::Id, &[Parameter::NodesOrText], Arity::Exact, Type::Nodes),
    of_tree("name", Function::Name, &[NODES], Arity::LastIsContext, Type::Text),
    of_tree("local-name", Function::LocalName, &[NODES], Arity::LastIsContext, Type::Text),
    of_tree("namespace-uri", Function::NamespaceUri, &[NODES], Arity::LastIsContext, Type::Text),
    of_tree("file", Function::File, &[NODES], Arity::LastIsContext, Type::Text),
    of_tree("type", Function::Type, &[NODES], Arity::LastIsContext, Type::Text),
    of_tree("lang", Function::Lang, &[TEXT, NODES], Arity::LastIsContext, Type::Boolean),
    of_tree(
        "string-join",
        Function::StringJoin,
        &[Parameter::NodesOrText, TEXT],
        Arity::LastOptional,
        Type::Text,
    ),
    pure("string", Pure::Convert, &[TEXT], Arity::LastIsContext, Type::Text),
    pure("number", Pure::Convert, &[NUMBER], Arity::LastIsContext, Type::Number),
    pure("boolean", Pure::Convert, &[BOOLEAN], Arity::Exact, Type::Boolean),
    pure("concat", Pure::Concat, &[TEXT, TEXT], Arity::LastRepeats, Type::Text),
    pure("starts-with", Pure::StartsWith, &[TEXT, TEXT], Arity::Exact, Type::Boolean),
    pure("ends-with", Pure::EndsWith, &[TEXT, TEXT], Arity::Exact, Type::Boolean),
    pure("contains", Pure::Contains, &[TEXT, TEXT], Arity::Exact, Type::Boolean),
    pure("substring-before", Pure::SubstringBefore, &[TEXT, TEXT], Arity::Exact, Type::Text),
    pure("substring-after", Pure::SubstringAfter, &[TEXT, TEXT], Arity::Exact, Type::Text),
    pure("substring", Pure::Substring, &[TEXT, NUMBER, NUMBER], Arity::LastOptional, Type::Text),
    pure("string-length", Pure::StringLength, &[TEXT], Arity::LastIsContext, Type::Number),
    pure("normalize-space", Pure::NormalizeSpace, &[TEXT], Arity::LastIsContext, Type::Text),
    pure("translate", Pure::Translate, &[TEXT, TEXT, TEXT], Arity::Exact, Type::Text),
    pure("lower-case", Pure::LowerCase, &[TEXT], Arity::Exact, Type::Text),
    pure("upper-case", Pure::UpperCase, &[TEXT], Arity::Exact, Type::Text),
    pure("matches", Pure::Matches, &[TEXT, TEXT, TEXT], Arity::LastOptional, Type::Boolean),
    pure("not", Pure::Not, &[BOOLEAN], Arity::Exact, Type::Boolean),
    pure("true", Pure::True, &[], Arity::Exact, Type::Boolean),
    pure("false", Pure::False, &[], Arity::Exact, Type::Boolean),
    pure("floor", Pure::Floor, &[NUMBER], Arity::Exact, Type::Number),
    pure("ceiling", Pure::Ceiling, &[NUMBER], Arity::Exact, Type::Number),
    pure("round", Pure::Round, &[NUMBER], Arity::Exact, Type::Number),
];

impl Function {
    pub(super) fn signature(self) -> &'static Signature {
        SIGNATURES.iter().find(|signature| signature.function == self).expect("each function has a signature")
    }
}

impl Signature {
    pub fn takes(&self, arguments: usize) -> bool {
        let parameters = self.parameters.len();
        match self.arity {
            Arity::Exact => arguments == parameters,
            Arity::LastOptional | Arity::LastIsContext => {
                arguments == parameters || arguments + 1 == parameters
            }
            Arity::LastRepeats => arguments >= parameters,
        }
    }

    /// Such as "2 or 3 arguments".
    pub fn arguments_in_words(&self) -> String {
        match (self.arity, self.parameters.len()) {
            (_, 0) => "no argument".into(),
            (Arity::Exact, 1) => "one argument".into(),
            (Arity::Exact, count) => format!("{count} arguments"),
            (Arity::LastRepeats, count) => format!("{count} or more arguments"),
            (Arity::LastOptional | Arity::LastIsContext, 1) => "at most one argument".into(),
            (Arity::LastOptional | Arity::LastIsContext, count) => {
                format!("{} or {count} arguments", count - 1)
            }
        }
    }
}
