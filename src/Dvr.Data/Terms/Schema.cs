using Dvr.Cells;
using Dvr.Columns;
using Dvr.Options;
using Dvr.Packing;

namespace Dvr.Terms;

/// <summary>The features and classes of a model. All nodes of a run agree on them before training.</summary>
/// <param name="Features">The slot of each feature.</param>
/// <param name="Classes">
/// The class names in order, or none for regression. Of two, the second is the positive one.
/// </param>
internal sealed record Schema(FeatureMap Features, List<string> Classes) : IPackable<Schema>
{
    private readonly ValueLookup _classes = new(Classes);

    public CellRules Rules { get; init; } = CellRules.Third;

    public PositiveLabels Positive { get; init; } = PositiveLabels.None;

    /// <summary>
    /// What was skipped, assumed or found odd in the training data. A model file does not keep these.
    /// </summary>
    public List<string> Warnings { get; init; } = [];

    /// <summary>The number of weight vectors in a model: one, or one for each of more than two classes.</summary>
    public int VectorCount => Classes.Count > 2 ? Classes.Count : 1;

    /// <summary>The term of the site as one more column, if each site has its own intercept. It comes last.</summary>
    public CategoryTerm? SiteTerm { get; init; }

    /// <summary>The θ of a negative binomial model, once it is estimated.</summary>
    public double Theta { get; init; } = double.PositiveInfinity;

    public IEnumerable<PlacedTerm> PlacedTerms =>
        SiteTerm is null ? Features.PlacedTerms : Features.PlacedTerms.Append(new(SiteTerm, Features.Count));

    /// <summary>The number of weights in a vector, without the intercept.</summary>
    public int FeatureCount => Features.Count + (SiteTerm?.Width ?? 0);

    /// <summary>The name of a weight. The slot after all features is the intercept's.</summary>
    public FeatureName NameOf(int slot)
    {
        if (slot < Features.Count)
        {
            return Features.NameOf(slot);
        }

        return slot < FeatureCount ? SiteTerm!.NameOf(slot - Features.Count) : new(FeatureName.Intercept);
    }

    /// <summary>The position of a label's class, or −1.</summary>
    public int ClassOf(string label)
    {
        if (Positive.AreGiven)
        {
            return Positive.Include(label) ? 1 : 0;
        }

        return Rules == CellRules.Literal ? _classes.FindExact(label) : _classes.Find(label);
    }

    public static Schema Unpack(Unpacker from) =>
        new(FeatureMap.Unpack(from), from.List(from.Text))
        {
            Rules = from.EnumValue<CellRules>(),
            Positive = new(from.List(from.Text)),
            Warnings = from.List(from.Text),
            SiteTerm = from.Flag() ? CategoryTerm.Of(from.Text(), from.List(from.Text), from.Flag()) : null,
            Theta = from.Number(),
        };

    public void Pack(Packer to)
    {
        to.Item(Features).List(Classes, to.Text).Int((int)Rules).List(Positive.Names, to.Text).List(Warnings, to.Text);
        to.Flag(SiteTerm is not null);
        if (SiteTerm is { } site)
        {
            to.Text(site.Name).List(site.Categories, to.Text).Flag(site.HasReference);
        }

        to.Number(Theta);
    }
}

/// <summary>Gives each feature its slot, which is its position in the weight vector.</summary>
internal abstract class FeatureMap : IPackable<FeatureMap>
{
    public abstract int Count { get; }

    /// <summary>The terms that have features. Numbered features have no terms.</summary>
    public virtual IEnumerable<PlacedTerm> PlacedTerms => [];

    /// <summary>How the columns of a file are read, or null for numbered features.</summary>
    public virtual TableFeatures? Table => null;

    /// <summary>Whether a file gives its rows weights.</summary>
    public virtual bool HasWeights => Table?.ColumnWith(ColumnRole.Weight) is not null;

    public abstract FeatureName NameOf(int slot);

    public static FeatureMap Unpack(Unpacker from) =>
        from.EnumValue<FeatureKind>() switch
        {
            FeatureKind.Table => TableFeatures.UnpackTable(from),
            FeatureKind.Formula => FormulaFeatures.UnpackFormula(from),
            _ => new IndexedFeatures(from.Array<long>()),
        };

    public abstract void Pack(Packer to);

    /// <summary>Gives the features of some terms their slots, in order.</summary>
    protected static IEnumerable<PlacedTerm> Place(IEnumerable<ModelTerm> terms)
    {
        var slot = 0;
        foreach (var term in terms.Where(term => term.Width > 0))
        {
            yield return new(term, slot);
            slot += term.Width;
        }
    }

    /// <summary>Checkpoints hold these numbers.</summary>
    protected enum FeatureKind
    {
        Indexed,
        Table,
        Formula,
    }
}
