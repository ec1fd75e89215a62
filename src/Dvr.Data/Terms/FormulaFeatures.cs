using Dvr.Formulas;
using Dvr.Packing;

namespace Dvr.Terms;

/// <summary>
/// The design of a model with a formula. Its features are those of R's <c>model.matrix</c>, in that order.
/// </summary>
internal sealed class FormulaFeatures : FeatureMap
{
    private const int MaxFeatures = 100_000;

    /// <param name="variables">The table of the formula's variables, with their levels and means.</param>
    /// <param name="knots">For each variable, the knots of its spline. Without any, it enters as it is.</param>
    /// <param name="hasIntercept">Whether the model has an intercept.</param>
    public FormulaFeatures(TableFeatures variables, List<double[]> knots, bool hasIntercept)
    {
        Frame = variables.Frame ?? throw new InvalidDataException("a formula is missing");
        var fits =
            variables.Terms.Count == Frame.Variables.Count
            && knots.Count == Frame.Variables.Count
            && knots.TrueForAll(own => own.Length != 1);
        Variables = fits ? variables : throw new InvalidDataException("the variables do not match the formula");
        HasIntercept = hasIntercept;
        Splines = knots.ConvertAll(own => own.Length == 0 ? null : new NaturalSpline(own));
        Products = Code();
        if (
            Products.Sum(product => product.Factors.Aggregate(1.0, (width, factor) => width * factor.Width))
            > MaxFeatures
        )
        {
            throw new InputException(
                Invariant(
                    $"the formula makes more than {MaxFeatures:N0} features; give it fewer interactions or levels."
                )
            );
        }

        Count = Products.Sum(product => product.Width);
    }

    public FormulaFrame Frame { get; }

    public TableFeatures Variables { get; }

    public bool HasIntercept { get; }

    /// <summary>Each variable's spline, if it has one.</summary>
    public List<NaturalSpline?> Splines { get; }

    /// <summary>The formula's terms.</summary>
    public List<ProductTerm> Products { get; }

    public override int Count { get; }

    public override TableFeatures Table => Frame.Source;

    public override bool HasWeights => base.HasWeights || Frame.Formula.HasTrials;

    public override IEnumerable<PlacedTerm> PlacedTerms =>
        Place(Products.Select(product => product.AsPlain ?? product));

    /// <summary>Each spline's name and knots.</summary>
    public IEnumerable<(string Term, double[] Knots)> Knots =>
        Frame
            .Variables.Zip(Splines)
            .Where(pair => pair.Second is not null)
            .Select(pair => (pair.First.TermName, pair.Second!.Knots));

    /// <summary>The sites that are levels of a variable.</summary>
    public List<string> Sites =>
        Frame.UsesSite
        && Variables.Find(Formula.SiteName) is { } site
        && Variables.PlainTermOf(site) is CategoryTerm term
            ? term.Categories
            : [];

    private FeatureName[] Names =>
        field ??= [
            .. PlacedTerms.SelectMany(placed => Enumerable.Range(0, placed.Term.Width).Select(placed.Term.NameOf)),
        ];

    /// <summary>
    /// The schema with its formula's design in place of its variables. Any other schema stays as it is.
    /// </summary>
    /// <param name="schema">The agreed schema.</param>
    /// <param name="options">The run's options.</param>
    /// <param name="knots">Each variable's knots. Before they are agreed, each spline stands as its number.</param>
    public static Schema Design(Schema schema, TrainingOptions options, List<double[]>? knots = null)
    {
        if (schema.Features is not TableFeatures { Frame: { } frame } variables)
        {
            return schema;
        }

        var ordered = variables.With(variables.Terms.Select(InOrder));
        var design = new FormulaFeatures(
            ordered,
            knots ?? frame.Variables.ConvertAll(_ => Array.Empty<double>()),
            options.Intercept
        );
        return design.Count > 0 || options.Intercept
            ? schema with
            {
                Features = design,
            }
            : throw new InputException(
                options.IsSurvival
                    ? "Cox's model needs a term with a feature; give it one, or ask a study for curves."
                    : "the formula has neither an intercept nor a term with a feature; give it one."
            );

        Term InOrder(Term term, int variable)
        {
            var declared = ReferenceRules.LevelsOf(term.Name, options);
            if (term is not CategoryTerm text || (frame.LevelsOf(variable) ?? declared) is not { } levels)
            {
                return term;
            }

            var reference = ReferenceRules.GivenFor(text.Name, options) is null ? [] : text.Categories[..1];
            return text with
            {
                Categories = [.. reference.Union(levels.Intersect(text.Categories)).Union(text.Categories)],
            };
        }
    }

    public override FeatureName NameOf(int slot) => Names[slot];

    /// <summary>Whether no other term has all the variables of a product, so that it can be left out alone.</summary>
    public bool IsOutermost(ProductTerm product) =>
        !Products.Exists(other => !ReferenceEquals(other, product) && other.Has(product.Factors));

    public static FormulaFeatures UnpackFormula(Unpacker from) =>
        new(
            Unpack(from) as TableFeatures ?? throw new InvalidDataException("a formula has no variables"),
            from.Vectors(),
            from.Flag()
        );

    public override void Pack(Packer to) =>
        to.Int((int)FeatureKind.Formula)
            .Item(Variables)
            .Vectors(Splines.ConvertAll(spline => spline?.Knots ?? []))
            .Flag(HasIntercept);

    /// <summary>
    /// In a term, a category has a reference level if the rest of that term is empty or lies within an earlier one.
    /// Without an intercept, the first category of all keeps every level.
    /// </summary>
    private List<ProductTerm> Code()
    {
        var products = new List<ProductTerm>();

        // A baseline hazard stands for the intercept.
        var lacksConstant = !HasIntercept && Frame.Formula.Survival is null;
        foreach (var variables in Frame.Terms.Terms)
        {
            var factors = Array.ConvertAll(variables, variable => new Factor(
                variable,
                Variables.Terms[variable],
                Splines[variable],
                Frame.Variables[variable].TermName
            ));
            products.Add(
                new(
                    Array.ConvertAll(factors, factor =>
                        WithLevels(factor, rest: Array.FindAll(factors, other => other != factor))
                    )
                )
            );
        }

        return products;

        Factor WithLevels(Factor factor, Factor[] rest)
        {
            if (factor.Term is not CategoryTerm text)
            {
                return factor;
            }

            var hasReference = !lacksConstant && (rest.Length == 0 || products.Exists(earlier => earlier.Has(rest)));
            lacksConstant = false;
            return factor with { Term = text with { HasReference = hasReference } };
        }
    }
}

/// <summary>A variable as one term has it.</summary>
/// <param name="Variable">Its position.</param>
/// <param name="Term">Its mean and scale, or its levels.</param>
/// <param name="Spline">Its spline, if it is one.</param>
/// <param name="Name">Its name.</param>
internal sealed record Factor(int Variable, Term Term, NaturalSpline? Spline, string Name)
{
    public int Width => Spline?.Width ?? Term.Width;

    public string NameOf(int feature) => Spline is null ? Term.NameOf(feature).Term : Invariant($"{Name}{feature + 1}");
}

/// <summary>
/// A term of a formula. Its features are all products of one feature of each factor, and the first factor's change
/// fastest.
/// </summary>
internal sealed record ProductTerm(Factor[] Factors) : ModelTerm
{
    /// <summary>A single number or category is a term as in any table.</summary>
    public ModelTerm? AsPlain => Factors is [{ Spline: null } only] ? only.Term : null;

    public override string Name => string.Join(':', Factors.Select(factor => factor.Name));

    public override int Width => Factors.Aggregate(1, (width, factor) => width * factor.Width);

    public override int MaxEntries => Factors.Aggregate(1, (entries, factor) => entries * (factor.Spline?.Width ?? 1));

    /// <summary>A shift of a factor would change the model, so an interaction is only scaled.</summary>
    public override (double Shift, double Scale) Scaling =>
        AsPlain?.Scaling
        ?? (
            0,
            Factors.Aggregate(1.0, (scale, factor) => factor.Spline is null ? scale * factor.Term.Scaling.Scale : scale)
        );

    public bool Has(Factor[] others) =>
        Array.TrueForAll(others, other => Array.Exists(Factors, factor => factor.Variable == other.Variable));

    public override FeatureName NameOf(int feature)
    {
        var names = new List<string>();
        foreach (var factor in Factors)
        {
            (feature, var own) = Math.DivRem(feature, factor.Width);
            names.Add(factor.NameOf(own));
        }

        return new(string.Join(':', names));
    }
}
