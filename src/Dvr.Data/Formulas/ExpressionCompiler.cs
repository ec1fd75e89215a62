using System.Globalization;
using Dvr.Formats;

namespace Dvr.Formulas;

/// <summary>Gives the operators of an expression their meaning, with R's rules for missing values.</summary>
/// <param name="source">The text, for errors.</param>
/// <param name="column">Gives the column that a name stands for. Nothing else can be reached.</param>
internal sealed class ExpressionCompiler(SourceText source, Func<NameSyntax, Expression> column)
{
    public SourceText Source => source;

    /// <summary>A compiler to which every column could be anything. It finds the mistakes that need no data.</summary>
    public static ExpressionCompiler WithoutTable(SourceText source) =>
        new(source, _ => Expression.Placeholder(ValueKind.Code));

    public Expression Compile(Syntax syntax) =>
        syntax switch
        {
            ConstantSyntax { IsLogical: true, Value: var truth } => Expression.OfTruths(_ =>
                truth is null ? null : truth != 0
            ),
            ConstantSyntax { Value: var number } => Expression.OfNumbers(_ => number),
            TextSyntax { Value: var text } => Expression.OfTexts(_ => text),
            NameSyntax name => column(name),
            BracketSyntax bracket => Compile(bracket.Inner),
            PrefixSyntax prefix => Prefix(prefix),
            ChainSyntax chain => Chain(chain),
            CallSyntax call => new Functions(this, call).Compile(),
            _ => throw source.Error(syntax.At, "a dot stands for all other columns, and only among the terms"),
        };

    public Func<TableRow, double?> Number(Syntax syntax) => NumberOf(Compile(syntax), syntax);

    /// <summary>Any number but 0 is true.</summary>
    public Func<TableRow, bool?> Truth(Syntax syntax)
    {
        var number = Number(syntax);
        return row => number(row) is double known and not double.NaN ? known != 0 : null;
    }

    /// <summary>The items of <c>c(…)</c>, or a single one. They may name no column.</summary>
    public List<Syntax> Items(Syntax list)
    {
        if (list.Names.FirstOrDefault() is { } name)
        {
            throw source.Error(name.At, "only fixed values can stand here", "put text between quotes.");
        }

        return list is CallSyntax { Function: "c" } call
            ? call.Arguments.ConvertAll(argument => argument.Value)
            : [list];
    }

    /// <summary>Some fixed numbers that rise.</summary>
    public double[] RisingNumbers(Syntax list)
    {
        double[] numbers = [.. Items(list).Select(item => Number(item)(default) ?? double.NaN)];
        var rise = numbers.Zip(numbers.Skip(1)).All(pair => pair.First < pair.Second);
        return rise && !numbers.Any(double.IsNaN)
            ? numbers
            : throw source.Error(list.At, "these must be numbers that rise");
    }

    public int WholeNumber(Syntax syntax, int least, int most) =>
        RisingNumbers(syntax) is [var number] && double.IsInteger(number) && number >= least && number <= most
            ? (int)number
            : throw source.Error(syntax.At, Invariant($"this must be a whole number from {least} to {most}"));

    /// <summary>The days since 1970 of a quoted date.</summary>
    public double Day(Syntax syntax) =>
        syntax is TextSyntax text
        && DateOnly.TryParseExact(text.Value, "yyyy-MM-dd", CultureInfo.InvariantCulture, default, out var day)
            ? day.DayNumber + TypedCells.FirstDay
            : throw source.Error(syntax.At, "this must be a quoted date, such as \"2020-01-31\"");

    private static Func<double?, double?, double?> Arithmetic(string symbol) =>
        symbol switch
        {
            "+" => (left, right) => left + right,
            "-" => (left, right) => left - right,
            "*" => (left, right) => left * right,
            "/" => (left, right) => left / right,
            _ => Power,
        };

    private static double? Power(double? left, double? right) =>
        (left, right) switch
        {
            (1, _) or (_, 0) => 1,
            (_, 2) => left * left,
            ({ } number, { } exponent) => Math.Pow(number, exponent),
            _ => null,
        };

    private static Predicate<int> TestOfOrder(string symbol) =>
        symbol switch
        {
            "==" => order => order == 0,
            "!=" => order => order != 0,
            "<" => order => order < 0,
            "<=" => order => order <= 0,
            ">" => order => order > 0,
            _ => order => order >= 0,
        };

    private Func<TableRow, double?> NumberOf(Expression value, Syntax syntax) =>
        value.Kind != ValueKind.Text
            ? value.Number
            : throw source.Error(
                syntax.At,
                $"{InputException.Shorten(syntax.Spelled)} is text, where a number or a comparison is needed"
            );

    private Expression Prefix(PrefixSyntax prefix)
    {
        if (prefix.Operator == "!")
        {
            var truth = Truth(prefix.Operand);
            return Expression.OfTruths(row => !truth(row));
        }

        var number = Number(prefix.Operand);
        return Expression.OfNumbers(prefix.Operator == "-" ? row => -number(row) : number);
    }

    private Expression Chain(ChainSyntax chain) =>
        chain.Links[0].Operator switch
        {
            "&" or "|" => Logic(chain),
            "+" or "-" or "*" or "/" or "^" => Arithmetic(chain),
            ":" => throw source.Error(chain.Links[0].At, "a colon makes an interaction, and only among the terms"),
            "%in%" when chain.Links is [_, var second, ..] => throw source.Error(
                second.At,
                "%in% cannot follow itself"
            ),
            "%in%" => IsIn(chain.First, chain.Links[0].Operand),
            var symbol => Expression.OfTruths(
                Compare(Compile(chain.First), chain.First, symbol, chain.Links[0].Operand)
            ),
        };

    private Expression Arithmetic(ChainSyntax chain)
    {
        var first = Number(chain.First);
        var links = chain
            .Links.Select(link => (Apply: Arithmetic(link.Operator), Operand: Number(link.Operand)))
            .ToArray();
        return Expression.OfNumbers(row =>
        {
            var soFar = first(row);
            foreach (var (apply, operand) in links)
            {
                soFar = apply(soFar, operand(row));
            }

            return soFar;
        });
    }

    /// <summary>C# joins truths that may be null as R does: FALSE &amp; NA is FALSE, and TRUE &amp; NA is NA.</summary>
    private Expression Logic(ChainSyntax chain)
    {
        var needsAll = chain.Links[0].Operator == "&";
        Func<TableRow, bool?>[] operands = [Truth(chain.First), .. chain.Links.Select(link => Truth(link.Operand))];
        return Expression.OfTruths(row =>
        {
            bool? soFar = needsAll;
            foreach (var operand in operands)
            {
                soFar = needsAll ? soFar & operand(row) : soFar | operand(row);
            }

            return soFar;
        });
    }

    /// <summary>It is never missing. A missing value is in the list only if NA is.</summary>
    private Expression IsIn(Syntax syntax, Syntax list)
    {
        var value = Compile(syntax);
        var items = Items(list);
        var equals = items.ConvertAll(item => Compare(value, syntax, "==", item));
        var hasMissing = items.Exists(item => item is ConstantSyntax { Value: null });
        return Expression.OfTruths(row =>
            value.Text(row) is null ? hasMissing : equals.Exists(equal => equal(row) == true)
        );
    }

    private Func<TableRow, bool?> Compare(Expression left, Syntax leftSyntax, string symbol, Syntax rightSyntax)
    {
        var right = Compile(rightSyntax);
        var holds = TestOfOrder(symbol);
        if (left.IsText && right.IsText)
        {
            return row =>
                (left.Text(row), right.Text(row)) is ({ } one, { } other)
                    ? holds(string.CompareOrdinal(one, other))
                    : null;
        }

        // A word differs from every number, but a number that is not defined cannot be compared.
        var isEquality = symbol is "==" or "!=";
        bool? ofNaN = isEquality && (left.IsText || right.IsText) ? symbol == "!=" : null;
        var (leftNumber, rightNumber) = (Comparable(left, leftSyntax), Comparable(right, rightSyntax));
        return row =>
            (leftNumber(row), rightNumber(row)) switch
            {
                (null, _) or (_, null) => null,
                (double.NaN, _) or (_, double.NaN) => ofNaN,
                ({ } one, { } other) => holds(one.CompareTo(other)),
            };

        // Beside a number, quoted text must be a number or a date.
        Func<TableRow, double?> Comparable(Expression value, Syntax syntax)
        {
            if (syntax is not TextSyntax)
            {
                return isEquality ? value.Number : NumberOf(value, syntax);
            }

            var number = value.Number(default) is double known and not double.NaN ? known : Day(syntax);
            return _ => number;
        }
    }
}
