using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Formulas;

/// <summary>A model's formula in R's language. All mistakes that need no data are found when it is read.</summary>
internal sealed class Formula
{
    /// <summary>Unless the table has such a column, this name stands for the site's own.</summary>
    public const string SiteName = "site";

    public const string TiesWithoutSurv = "ties is for Cox's model, whose formula starts with Surv; leave it out.";

    private readonly Syntax _terms;

    /// <exception cref="InputException">It has a mistake.</exception>
    public Formula(string text, string option = OptionNames.Formula)
    {
        Source = new(option, text);
        (var response, _terms) = Parser.ParseFormula(Source);
        Survival = response is CallSyntax { Function: "Surv" } times ? SurvivalResponse.Of(times, Source) : null;
        HasTrials = response is CallSyntax { Function: "cbind" };
        Response = HasTrials
            ? [.. ((CallSyntax)response).Match(Source, required: 2, "successes", "failures").OfType<Syntax>()]
            : Survival?.Parts ?? [response];
        if (!response.Names.Any())
        {
            throw Source.Error(response.At, "the response must name a column");
        }

        WithoutDot = Expand(otherColumns: []);
        Check(ExpressionCompiler.WithoutTable(Source), WithoutDot);
    }

    public SourceText Source { get; }

    /// <summary>The label, or the successes and the failures, or the event and its times.</summary>
    public Syntax[] Response { get; }

    public bool HasTrials { get; }

    /// <summary>The arguments of <c>Surv</c>, if that is the response.</summary>
    public SurvivalResponse? Survival { get; }

    /// <summary>The name of the response, if it is a column as it is.</summary>
    public NameSyntax? LabelColumn => Response is [NameSyntax name] ? name : null;

    /// <summary>The terms as far as they are known without a table.</summary>
    public FormulaTerms WithoutDot { get; }

    public IEnumerable<Syntax> Parts => Response.Append(_terms);

    public IEnumerable<NameSyntax> Names => Parts.SelectMany(part => part.Names);

    /// <summary>It is the same for two formulas that differ only in spaces, or in the case of their columns.</summary>
    public string Key => $"{string.Join(", ", Response.Select(part => part.Key))} ~ {_terms.Key}";

    /// <summary>With a formula there is no penalty, unless the user has said anything about one.</summary>
    public static TrainingOptions WithDefaults(TrainingOptions options) =>
        options with
        {
            Lambda = options is { Lambda: null, C: null, ChooseLambda: false, L1Ratio: 0 } ? 0 : options.Lambda,
            Separation = options.Separation == Separation.Auto ? Separation.Limit : options.Separation,
        };

    /// <summary>The options with those defaults, and with all that this formula says about the model.</summary>
    public TrainingOptions Adapt(TrainingOptions options)
    {
        if (HasTrials && options.Loss != Loss.Logistic && options.Loss != Loss.Trials)
        {
            throw new InputException(
                $"cbind gives successes and failures, which the {options.Loss} loss cannot fit; leave out loss."
            );
        }

        if (Survival is not null && options.Loss != Loss.Logistic && !options.IsSurvival)
        {
            throw new InputException($"Surv makes Cox's model, which has no {options.Loss} loss; leave out loss.");
        }

        return WithDefaults(options) with
        {
            Loss =
                HasTrials ? Loss.Trials
                : Survival is null ? options.Loss
                : Loss.Cox(options.Ties),
            Intercept = options.Intercept && WithoutDot.HasIntercept && Survival is null,
            Errors = WithoutDot is { Cluster: not null, IsMixed: false } ? StandardErrors.Robust : options.Errors,
            IsMixed = WithoutDot.IsMixed,
        };
    }

    /// <summary>
    /// The terms, where a dot stands for those of these columns that are not the response, a stratum or a cluster.
    /// </summary>
    public FormulaTerms Expand(IEnumerable<string> otherColumns)
    {
        var taken = Response
            .Concat(WithoutDot?.Strata ?? [])
            .SelectMany(part => part.Names)
            .Append(WithoutDot?.Cluster)
            .OfType<NameSyntax>();
        var ofDot = otherColumns.ExceptBy(taken.Select(name => ColumnKey.Of(name.Name)), ColumnKey.Of);
        var terms = new TermExpansion(Source, [.. ofDot]).Run(_terms);
        if (
            terms.Used.FirstOrDefault(variable => Response.Any(part => part.Key == variable.Written.Key)) is
            { } repeated
        )
        {
            throw Source.Error(repeated.Written.At, "the response cannot be a term too");
        }

        if (Survival is null && terms.Strata is [var stratum, ..])
        {
            throw Source.Error(stratum.At, "only a model of Surv(time, event) has strata", "make it an ordinary term.");
        }

        if (Survival is not null && terms.IsMixed)
        {
            throw Source.Error(terms.Cluster!.At, "Cox's model takes no random intercept", "use strata or cluster.");
        }

        return terms;
    }

    /// <summary>Compiles every part, which finds text where a number is needed.</summary>
    public void Check(ExpressionCompiler compiler, FormulaTerms terms)
    {
        terms.Variables.ForEach(variable => variable.Compile(compiler));
        terms.Offsets.ForEach(offset => compiler.Number(offset));
        foreach (var part in Response)
        {
            _ = HasTrials ? compiler.Number(part) : compiler.Compile(part).Number;
        }
    }
}

/// <summary>What stands to the right of a formula's tilde.</summary>
/// <param name="Variables">All that it names, in order. A row with any of them missing is left out.</param>
/// <param name="Terms">The positions of each term's variables. Terms with fewer variables come first.</param>
/// <param name="HasIntercept">Whether the intercept is kept.</param>
/// <param name="Offsets">What is added to the margin.</param>
/// <param name="Cluster">The column that tells which rows belong together, if there is one.</param>
internal sealed record FormulaTerms(
    List<Variable> Variables,
    List<int[]> Terms,
    bool HasIntercept,
    List<Syntax> Offsets,
    NameSyntax? Cluster
)
{
    /// <summary>Whether the formula has a dot.</summary>
    public bool HasDot { get; init; }

    /// <summary>Whether the rows that belong together share a random intercept, in place of clustered errors.</summary>
    public bool IsMixed { get; init; }

    /// <summary>Rows that differ in any of these have baseline hazards of their own.</summary>
    public List<Syntax> Strata { get; init; } = [];

    /// <summary>The variables that some term has. They come first.</summary>
    public IEnumerable<Variable> Used => Variables.Take(Terms.SelectMany(term => term).Distinct().Count());
}

/// <summary>A column or an expression that is a term, or a part of an interaction.</summary>
/// <param name="Written">It as it stands in the formula.</param>
/// <param name="Value">What gives its value. That is the same, but for a spline.</param>
/// <param name="Spline">The spline of that value, if it is one.</param>
internal sealed record Variable(Syntax Written, Syntax Value, SplineRequest? Spline)
{
    /// <summary>What its values are called. A spline's are those of its argument.</summary>
    public string Name =>
        Value switch
        {
            NameSyntax column => column.Name,
            CallSyntax { Function: "factor", Arguments: [{ Value: NameSyntax column }, ..] } => column.Name,
            CallSyntax { Function: "cut", Arguments: [var cut, ..] } => $"cut({cut.Value.Spelled})",
            _ => Value.Spelled,
        };

    /// <summary>What its term is called.</summary>
    public string TermName => Spline is null ? Name : $"ns({Value.Spelled})";

    public static Variable Of(Syntax written, SourceText source)
    {
        if (written is not CallSyntax { Function: "ns" } call)
        {
            return new(written, written, Spline: null);
        }

        var arguments = call.Match(source, required: 1, "x", "df", "knots", "Boundary.knots");
        return new(written, arguments[0]!, SplineRequest.Of(source, arguments[1], arguments[2], arguments[3]));
    }

    public Expression Compile(ExpressionCompiler compiler) =>
        Spline is null ? compiler.Compile(Value) : Expression.OfNumbers(compiler.Number(Value));
}

/// <summary>The arguments of <c>ns</c>. Knots that are not given are pooled quantiles.</summary>
/// <param name="Features">Its degrees of freedom, which are one more than its inner knots.</param>
/// <param name="Inner">The inner knots, if they are given.</param>
/// <param name="Boundary">The two outer knots, if they are given.</param>
internal sealed record SplineRequest(int Features, double[]? Inner, double[]? Boundary)
{
    private const int MaxFeatures = 50;

    public static SplineRequest Of(SourceText source, Syntax? features, Syntax? inner, Syntax? boundary)
    {
        var compiler = ExpressionCompiler.WithoutTable(source);
        var innerKnots = inner is null ? null : Knots(inner, least: 0, most: MaxFeatures - 1);
        var outerKnots = boundary is null ? null : Knots(boundary, least: 2, most: 2);
        if (
            innerKnots is [_, ..]
            && outerKnots is [var low, var high]
            && !(low < innerKnots[0] && innerKnots[^1] < high)
        )
        {
            throw source.Error(inner!.At, "the knots must lie between the Boundary.knots");
        }

        var count = features is null ? 1 : compiler.WholeNumber(features, 1, MaxFeatures);
        return new(innerKnots?.Length + 1 ?? count, innerKnots, outerKnots);

        double[] Knots(Syntax list, int least, int most)
        {
            var knots = compiler.RisingNumbers(list);
            var howMany = least == most ? "two" : Invariant($"at most {most}");
            return
                knots.Length >= least && knots.Length <= most && knots.All(knot => Math.Abs(knot) <= Limits.Magnitude)
                ? knots
                : throw source.Error(list.At, $"these must be {howMany} finite numbers");
        }
    }
}

/// <summary>A condition on a row. Only the rows for which it is true are used.</summary>
internal sealed class RowCondition
{
    /// <exception cref="InputException">It has a mistake.</exception>
    public RowCondition(string text, string option = OptionNames.Where)
    {
        Source = new(option, text);
        Syntax = Parser.ParseExpression(Source);
        ExpressionCompiler.WithoutTable(Source).Truth(Syntax);
    }

    public SourceText Source { get; }

    public Syntax Syntax { get; }
}
