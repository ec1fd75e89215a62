using Dvr.Formulas;
using Dvr.Terms;

namespace Dvr.Studying;

/// <summary>One row in a paper's table of a model.</summary>
/// <param name="Heading">The variable or the interaction, under its labels.</param>
/// <param name="Level">What tells it from the other rows of that heading, if there are any.</param>
/// <param name="Term">The name of its coefficient, or null for a reference level.</param>
internal sealed record LabelledTerm(string Heading, string? Level, string? Term)
{
    public override string ToString() => Level is null ? Heading : $"{Heading}: {Level}";
}

/// <summary>Names the terms of a model by the labels that a plan gives its variables.</summary>
internal sealed class TermLabels(StudyPlan plan)
{
    public static string OfLevel(string level) =>
        level switch
        {
            "TRUE" => "yes",
            "FALSE" => "no",
            "" => "missing",
            _ => level,
        };

    public string Of(Syntax value) =>
        value switch
        {
            NameSyntax name => plan.Variables.Find(name.Name)?.Title ?? "Site",
            CallSyntax { Function: "factor" or "cut" or "I", Arguments: [var inner, ..] } => Of(inner.Value),
            _ => value.Spell(name => plan.Variables.Find(name)?.Label ?? name),
        };

    /// <summary>The rows of a model, without its intercept.</summary>
    public List<LabelledTerm> Of(Model model)
    {
        var design = (FormulaFeatures)model.Schema.Features;
        return [.. design.Products.Where(product => product.Width > 0).SelectMany(RowsOf)];

        IEnumerable<LabelledTerm> RowsOf(ProductTerm product)
        {
            var heading = string.Join(
                " × ",
                product.Factors.Select(factor => Of(design.Frame.Variables[factor.Variable].Value))
            );
            if (product.AsPlain is CategoryTerm { HasReference: true } category)
            {
                yield return new(heading, OfLevel(category.Categories[0]), Term: null);
            }

            for (var feature = 0; feature < product.Width; feature++)
            {
                yield return new(heading, LevelOf(product, feature), (product.AsPlain ?? product).NameOf(feature).Term);
            }
        }
    }

    private static string? LevelOf(ProductTerm product, int feature)
    {
        var levels = new List<string>();
        foreach (var factor in product.Factors)
        {
            (feature, var own) = Math.DivRem(feature, factor.Width);
            if (factor.Spline is not null)
            {
                levels.Add(Invariant($"spline term {own + 1}"));
            }
            else if (factor.Term is CategoryTerm category)
            {
                levels.Add(OfLevel(category.Categories[own + (category.HasReference ? 1 : 0)]));
            }
        }

        return levels.Count == 0 ? null : string.Join(" × ", levels);
    }
}
