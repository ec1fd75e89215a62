using System.Numerics;

namespace Dvr.Formulas;

/// <summary>
/// Multiplies out the right side of a formula, as R's <c>terms</c> does. Here a term is a number with one bit for each
/// of its variables.
/// </summary>
/// <param name="source">The text, for errors.</param>
/// <param name="ofDot">The columns that a dot stands for.</param>
internal sealed class TermExpansion(SourceText source, List<string> ofDot)
{
    public const int MaxTerms = 2000;

    /// <summary>All products of a formula together may pair no more terms than this, repeats included.</summary>
    private const int MaxPairs = 200_000;

    private readonly OrderedDictionary<string, Variable> _variables = [];
    private readonly List<Syntax> _offsets = [];
    private readonly List<Syntax> _strata = [];
    private NameSyntax? _cluster;
    private bool _isMixed;
    private bool _hasIntercept = true;
    private bool _hasDot;
    private long _pairs;

    /// <summary>Where a part of a formula stands.</summary>
    private enum Place
    {
        Added,
        Removed,

        /// <summary>In a product, whether that is added or removed.</summary>
        Factor,
    }

    public FormulaTerms Run(Syntax right)
    {
        var terms = Expand(right, Place.Added).Select(VariablesOf).OrderBy(term => term.Length).ToList();

        // The variables that no term has kept go to the end.
        var isUsed = terms.SelectMany(term => term).ToHashSet();
        var order = Enumerable.Range(0, _variables.Count).OrderBy(variable => !isUsed.Contains(variable)).ToList();
        return new(
            order.ConvertAll(variable => _variables.GetAt(variable).Value),
            terms.ConvertAll(term => Array.ConvertAll(term, order.IndexOf)),
            _hasIntercept,
            [.. _offsets.DistinctBy(offset => offset.Key)],
            _cluster
        )
        {
            HasDot = _hasDot,
            IsMixed = _isMixed,
            Strata = _strata,
        };
    }

    private static int[] VariablesOf(BigInteger term)
    {
        var variables = new List<int>();
        for (var rest = term; !rest.IsZero; rest &= rest - 1)
        {
            variables.Add((int)BigInteger.TrailingZeroCount(rest));
        }

        return [.. variables];
    }

    private static Place Opposite(Place place) =>
        place switch
        {
            Place.Added => Place.Removed,
            Place.Removed => Place.Added,
            _ => place,
        };

    private static BigInteger AllVariables(List<BigInteger> terms) =>
        terms.Aggregate(BigInteger.Zero, (all, term) => all | term);

    private List<BigInteger> Expand(Syntax syntax, Place place) =>
        syntax switch
        {
            BracketSyntax bracket => Expand(bracket.Inner, place),
            PrefixSyntax { Operator: "+" } plus => Expand(plus.Operand, place),
            PrefixSyntax { Operator: "-" } minus when place != Place.Factor => Remove([], minus.Operand, place),
            ChainSyntax { Links: [{ Operator: "+" or "-" }, ..] } sum => Sum(sum, place),
            ChainSyntax { Links: [{ Operator: "*" or "/" or ":" or "%in%" }, ..] } product => Product(product),
            ChainSyntax { Links: [{ Operator: "^" } power] } chain => Power(chain.First, power),
            ChainSyntax { Links: [{ Operator: "|" }, ..] } random => AddRandomIntercept(random, place),
            ConstantSyntax { Value: 0 or 1, IsLogical: false } number when place != Place.Factor => SetIntercept(
                (number.Value == 1) == (place == Place.Added)
            ),
            CallSyntax { Function: "offset" or "cluster" } call => AddSpecial(call, place),
            CallSyntax { Function: "strata" } call => AddStrata(call, place),
            DotSyntax dot => Dot(dot),
            _ when syntax is PrefixSyntax { Operator: "-" } || !syntax.Names.Any() => throw source.Error(
                syntax.At,
                "this is no term",
                "put arithmetic on columns inside I(…)."
            ),
            _ => [Bit(syntax)],
        };

    private List<BigInteger> Sum(ChainSyntax sum, Place place)
    {
        var terms = Expand(sum.First, place);
        foreach (var (at, symbol, operand) in sum.Links)
        {
            terms = symbol == "-" ? Remove(terms, operand, place) : Limited(terms.Concat(Expand(operand, place)), at);
        }

        return terms;
    }

    private List<BigInteger> Remove(List<BigInteger> terms, Syntax removed, Place place) =>
        [.. terms.Except(Expand(removed, Opposite(place)))];

    private List<BigInteger> Product(ChainSyntax product)
    {
        var left = Expand(product.First, Place.Factor);
        foreach (var (at, symbol, operand) in product.Links)
        {
            var right = Expand(operand, Place.Factor);
            var terms = symbol switch
            {
                "*" => left.Concat(right).Concat(Pairs(left, right, at)),
                "/" => left.Concat(Pairs([AllVariables(left)], right, at)),
                "%in%" => Pairs(left, [AllVariables(right)], at),
                _ => Pairs(left, right, at),
            };
            left = Limited(terms, at);
        }

        return left;
    }

    private List<BigInteger> Power(Syntax operand, ChainLink power)
    {
        var exponent = ExpressionCompiler.WithoutTable(source).WholeNumber(power.Operand, 1, MaxTerms);
        var once = Expand(operand, Place.Factor);
        var terms = once;
        for (var order = 1; order < Math.Min(exponent, once.Count); order++)
        {
            terms = Limited(Pairs(once, terms, power.At), power.At);
        }

        return terms;
    }

    private IEnumerable<BigInteger> Pairs(List<BigInteger> left, List<BigInteger> right, int at)
    {
        _pairs += (long)left.Count * right.Count;
        return _pairs > MaxPairs ? throw TooManyTerms(at) : left.SelectMany(_ => right, (one, other) => one | other);
    }

    private List<BigInteger> Limited(IEnumerable<BigInteger> terms, int at) =>
        terms.Distinct().Take(MaxTerms + 1).ToList() is { Count: <= MaxTerms } distinct
            ? distinct
            : throw TooManyTerms(at);

    private InputException TooManyTerms(int at) =>
        source.Error(at, Invariant($"this makes too many terms, of which a formula may have {MaxTerms:N0}"));

    private List<BigInteger> SetIntercept(bool isKept)
    {
        _hasIntercept = isKept;
        return [];
    }

    private List<BigInteger> AddSpecial(CallSyntax call, Place place)
    {
        var argument = call.Match(source, required: 1, "x")[0]!;
        RequireAdded(call.At, call.Function, place);

        if (call.Function == "offset")
        {
            _offsets.Add(argument);
        }
        else
        {
            SetCluster(argument, call.At, "cluster");
        }

        return [];
    }

    private List<BigInteger> AddStrata(CallSyntax call, Place place)
    {
        RequireAdded(call.At, call.Function, place);
        if (call.Arguments.Count == 0 || call.Arguments.Exists(argument => argument.Name is not null))
        {
            throw source.Error(call.At, "strata takes one or more columns, without names");
        }

        _strata.AddRange(call.Parts);
        return [];
    }

    private List<BigInteger> AddRandomIntercept(ChainSyntax random, Place place)
    {
        var bar = random.Links[0];
        if (!random.IsRandomIntercept)
        {
            throw source.Error(
                bar.At,
                "the only random effect is an intercept, as in (1 | ward)",
                "for 'or', write I(a | b)."
            );
        }

        RequireAdded(bar.At, "a random intercept", place);
        SetCluster(bar.Operand, bar.At, "a random intercept");
        _isMixed = true;
        return [];
    }

    private void RequireAdded(int at, string what, Place place)
    {
        if (place != Place.Added)
        {
            throw source.Error(at, $"{what} can only be added to the terms");
        }
    }

    private void SetCluster(Syntax argument, int at, string what) =>
        _cluster =
            _cluster is null && argument is NameSyntax column
                ? column
                : throw source.Error(at, $"{what} takes one column, once", "a formula may group its rows in one way.");

    private List<BigInteger> Dot(DotSyntax dot)
    {
        _hasDot = true;
        return Limited(ofDot.Select(column => Bit(new NameSyntax(dot.At, column))), dot.At);
    }

    private BigInteger Bit(Syntax variable)
    {
        _variables.TryAdd(variable.Key, Variable.Of(variable, source), out var position);
        return BigInteger.One << position;
    }
}
