using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Formulas;

/// <summary>Compiles one call. These are all the functions that an expression has.</summary>
internal sealed class Functions(ExpressionCompiler compiler, CallSyntax call)
{
    private const int MaxDigits = 15;

    private static readonly string[] AmongTerms = ["ns", "offset", "cluster", "strata"];

    private static readonly Dictionary<string, Func<Functions, Expression>> ByName = new()
    {
        ["I"] = call => call.Identity(),
        ["is.na"] = call => call.IsMissing(),
        ["ifelse"] = call => call.IfElse(),
        ["log"] = call => call.Logarithm(),
        ["log2"] = call => call.OfOneNumber(Math.Log2),
        ["log10"] = call => call.OfOneNumber(Math.Log10),
        ["exp"] = call => call.OfOneNumber(Math.Exp),
        ["sqrt"] = call => call.OfOneNumber(Math.Sqrt),
        ["abs"] = call => call.OfOneNumber(Math.Abs),
        ["floor"] = call => call.OfOneNumber(Math.Floor),
        ["round"] = call => call.Round(),
        ["pmin"] = call => call.OfAllNumbers(Math.Min),
        ["pmax"] = call => call.OfAllNumbers(Math.Max),
        ["as.Date"] = call => call.Date(),
        ["factor"] = call => call.Factor(),
        ["cut"] = call => call.Cut(),
    };

    private SourceText Source => compiler.Source;

    public Expression Compile() => ByName.TryGetValue(call.Function, out var compile) ? compile(this) : throw Unknown();

    private static Expression Map(Func<TableRow, double?> number, Func<double, double> function) =>
        Expression.OfNumbers(row => number(row) is { } known ? function(known) : null);

    private InputException Unknown() =>
        call.Function switch
        {
            var name when AmongTerms.Contains(name) => Source.Error(
                call.At,
                $"{call.Function} can stand only among the terms"
            ),
            "cbind" or "Surv" => Source.Error(call.At, $"{call.Function} can stand only as the whole response"),
            "c" => Source.Error(call.At, "a list can stand only after %in%, or as breaks, levels or knots"),

            _ => Source.Error(
                call.At,
                $"there is no function {InputException.Shorten(call.Function)}",
                $"did you mean {SpellingSuggestion.Nearest(call.Function, [.. ByName.Keys, .. AmongTerms])}?"
            ),
        };

    private Syntax OnlyArgument() => call.Match(Source, required: 1, "x")[0]!;

    private Expression Identity() => compiler.Compile(OnlyArgument());

    private Expression OfOneNumber(Func<double, double> function) => Map(compiler.Number(OnlyArgument()), function);

    private Expression OfAllNumbers(Func<double, double, double> choose)
    {
        if (call.Arguments.Count == 0 || call.Arguments.Exists(argument => argument.Name is not null))
        {
            throw Source.Error(call.At, $"{call.Function} takes one or more numbers, without names");
        }

        var numbers = call.Arguments.ConvertAll(argument => compiler.Number(argument.Value));
        return Expression.OfNumbers(row =>
            numbers
                .Select(number => number(row))
                .Aggregate((soFar, next) => (soFar, next) is ({ } one, { } other) ? choose(one, other) : null)
        );
    }

    private Expression IsMissing()
    {
        var value = Identity();
        return Expression.OfTruths(row =>
            value.IsText ? value.Text(row) is null : value.Number(row) is null or double.NaN
        );
    }

    private Expression IfElse()
    {
        var arguments = call.Match(Source, required: 3, "test", "yes", "no");
        var test = compiler.Truth(arguments[0]!);
        var (yes, no) = (compiler.Compile(arguments[1]!), compiler.Compile(arguments[2]!));
        var kind = (yes.Kind, no.Kind) switch
        {
            (ValueKind.Text, _) or (_, ValueKind.Text) => ValueKind.Text,
            _ when yes.Kind == no.Kind || arguments[2] is ConstantSyntax { Value: null } => yes.Kind,
            _ when arguments[1] is ConstantSyntax { Value: null } => no.Kind,
            _ => ValueKind.Number,
        };
        return kind == ValueKind.Number
            ? Expression.OfNumbers(row => Chosen(row)?.Number(row))
            : new(kind, row => Chosen(row)?.Number(row), row => Chosen(row)?.Text(row));

        Expression? Chosen(TableRow row) => test(row) is { } isYes ? (isYes ? yes : no) : null;
    }

    private Expression Logarithm()
    {
        var arguments = call.Match(Source, required: 1, "x", "base");
        var divisor = arguments[1] is { } given ? Math.Log(OneNumber(given)) : 1;
        return Map(compiler.Number(arguments[0]!), number => Math.Log(number) / divisor);
    }

    /// <summary>A tie goes to the even neighbour.</summary>
    private Expression Round()
    {
        var arguments = call.Match(Source, required: 1, "x", "digits");
        var digits = arguments[1] is { } given ? compiler.WholeNumber(given, -MaxDigits, MaxDigits) : 0;
        var unit = Math.Pow(10, -digits);
        return Map(compiler.Number(arguments[0]!), number =>
            digits >= 0 ? Math.Round(number, digits) : unit * Math.Round(number / unit)
        );
    }

    /// <summary>A column of dates already is one.</summary>
    private Expression Date()
    {
        if (OnlyArgument() is NameSyntax column)
        {
            return compiler.Compile(column);
        }

        var day = compiler.Day(OnlyArgument());
        return Expression.OfNumbers(_ => day);
    }

    /// <summary>With levels, they give the order, and any other value is missing.</summary>
    private Expression Factor()
    {
        var arguments = call.Match(Source, required: 1, "x", "levels");
        var value = compiler.Compile(arguments[0]!);
        if (arguments[1] is not { } list)
        {
            return Expression.OfTexts(value.Text) with { Levels = value.Levels };
        }

        List<string> levels =
        [
            .. compiler.Items(list).Select(item => compiler.Compile(item).Text(default)).OfType<string>().Distinct(),
        ];
        var isLevel = levels.ToHashSet();
        return Expression.OfTexts(row => value.Text(row) is { } text && isLevel.Contains(text) ? text : null) with
        {
            Levels = levels,
        };
    }

    /// <summary>A number beyond the breaks is missing.</summary>
    private Expression Cut()
    {
        var arguments = call.Match(Source, required: 2, "x", "breaks", "right", "include.lowest");
        var number = compiler.Number(arguments[0]!);
        var breaks = compiler.RisingNumbers(arguments[1]!);
        if (breaks.Length < 2)
        {
            throw Source.Error(arguments[1]!.At, "cut needs two breaks or more, such as c(0, 40, Inf)");
        }

        var isClosedRight = arguments[2] is null || OneNumber(arguments[2]!) != 0;
        var closesEnd = arguments[3] is { } given && OneNumber(given) != 0;
        var last = breaks.Length - 2;
        List<string> levels = [.. Enumerable.Range(0, last + 1).Select(NameOf)];
        return Expression.OfTexts(row =>
            number(row) is double known and not double.NaN ? levels.ElementAtOrDefault(IntervalOf(known)) : null
        ) with
        {
            Levels = levels,
        };

        string NameOf(int interval)
        {
            var opening = !isClosedRight || (closesEnd && interval == 0) ? '[' : '(';
            var closing = isClosedRight || (closesEnd && interval == last) ? ']' : ')';
            return $"{opening}{Expression.Spell(breaks[interval])},{Expression.Spell(breaks[interval + 1])}{closing}";
        }

        int IntervalOf(double value)
        {
            var found = Array.BinarySearch(breaks, value);
            var interval = found < 0 ? ~found - 1 : found - (isClosedRight ? 1 : 0);
            return found >= 0 && closesEnd ? Math.Clamp(interval, 0, last) : interval;
        }
    }

    private double OneNumber(Syntax syntax) =>
        compiler.RisingNumbers(syntax) is [var number]
            ? number
            : throw Source.Error(syntax.At, "this must be one value");
}
