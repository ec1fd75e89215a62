using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Families;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Models;
using Dvr.Terms;

namespace Dvr;

/// <summary>The format of a model file.</summary>
public enum ModelFormat
{
    /// <summary>dvr's own, which is JSON and holds everything.</summary>
    Dvr,

    /// <summary>LIBLINEAR's, for built-in losses on numbered features with whole-number classes.</summary>
    Liblinear,
}

/// <summary>
/// A trained linear model, which takes rows as they are in the user's files. It is immutable, and safe to share between
/// threads.
/// </summary>
public sealed class Model
{
    internal Model(Schema schema, Family family, bool hasIntercept, double[][] vectors)
    {
        var dimension = schema.FeatureCount + (hasIntercept ? 1 : 0);
        var hasRightShape = vectors.Length == schema.VectorCount && vectors.All(vector => vector.Length == dimension);
        if (!hasRightShape)
        {
            throw new InvalidDataException("the weights do not match the features and classes");
        }

        Schema = schema;
        Family = family.WithTheta(schema.Theta);
        HasIntercept = hasIntercept;
        Vectors = vectors;
    }

    /// <summary>The name of the loss that it was trained with.</summary>
    public string LossName => Family.Name;

    /// <summary>The class names, or none for regression. Of two, the second is the positive one.</summary>
    public IReadOnlyList<string> Classes => Schema.Classes.AsReadOnly();

    /// <summary>Each feature's index, column name, or column and value, in the order of the weights.</summary>
    public IReadOnlyList<string> FeatureNames =>
        field ??= [.. Enumerable.Range(0, Schema.FeatureCount).Select(slot => Schema.NameOf(slot).ToString())];

    /// <summary>Whether the last weight of each vector is an intercept.</summary>
    public bool HasIntercept { get; }

    /// <summary>
    /// One weight vector, or with more than two classes one for each. Weights of standardised columns apply to the
    /// standardised values.
    /// </summary>
    public IReadOnlyList<ReadOnlyMemory<double>> Weights =>
        [.. Vectors.Select(vector => new ReadOnlyMemory<double>(vector))];

    /// <summary>
    /// The weights by name and in the units of the training files, with their uncertainty if the fit had no penalty. A
    /// row's margin is the intercept plus each term's value times its coefficient.
    /// </summary>
    public IReadOnlyList<Coefficient> Coefficients => CoefficientList;

    /// <summary>The deviance and AIC, if the fit had no penalty and has converged.</summary>
    public FitStatistics? Statistics { get; internal init; }

    /// <summary>
    /// The covariance of the <see cref="Coefficients"/>, in their order, with NaN for one that has no standard error. A
    /// model has it if it has standard errors and at most 500 weights, unless its classes were fitted apart.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>>? Covariance => field ??= CoefficientList.Covariance();

    /// <summary>The θ of a negative binomial model. It is infinite if the counts vary no more than Poisson's.</summary>
    public double? Theta => Family.HasTheta ? Schema.Theta : null;

    /// <summary>The formula that it was trained with, if any.</summary>
    public string? Formula => (Schema.Features as FormulaFeatures)?.Frame.Formula.Source.Text;

    /// <summary>The SHA-256 of all weights as little-endian doubles. Equal runs give equal hashes.</summary>
    public string WeightsSha256
    {
        get
        {
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            Array.ForEach(Vectors, vector => hash.AppendData(MemoryMarshal.AsBytes(vector.AsSpan())));
            return Convert.ToHexStringLower(hash.GetHashAndReset());
        }
    }

    internal Schema Schema { get; }

    internal double[][] Vectors { get; }

    /// <summary>How it was trained, unless it is another program's model.</summary>
    internal TrainingSummary? Training { get; init; }

    internal Family Family { get; }

    /// <summary>What its formula has beside the response, if it has one.</summary>
    internal FormulaTerms? Terms => (Schema.Features as FormulaFeatures)?.Frame.Terms;

    /// <summary>Whether an L1 penalty has set weights to zero, so that its file keeps only the others.</summary>
    internal bool IsSparse { get; init; }

    internal CoefficientList CoefficientList => field ??= new(Schema, HasIntercept, Vectors, Statistics);

    /// <summary>The site whose effect predictions get. Without one they get the mean effect.</summary>
    internal string? Site { get; init; }

    /// <summary>The sites that have an effect of their own.</summary>
    internal List<string> Sites => Schema.SiteTerm?.Categories ?? (Schema.Features as FormulaFeatures)?.Sites ?? [];

    /// <summary>It is null if predictions have no intervals.</summary>
    internal MarginUncertainty? Uncertainty =>
        Vectors.Length == 1 && Statistics is { WeightCovariance.Count: > 0 } ? field ??= new(Statistics) : null;

    /// <summary>The number of weights that are not zero, without the intercepts.</summary>
    internal int NonZeroCount => Vectors.Sum(vector => vector.Take(Schema.FeatureCount).Count(weight => weight != 0));

    /// <summary>
    /// What each weight vector adds to every row's margin: the intercept, and the effect of the site.
    /// </summary>
    private double[] Constants =>
        field ??= Array.ConvertAll(Vectors, vector => (HasIntercept ? vector[^1] : 0) + SiteEffect(vector));

    /// <summary>Reads a model that dvr or LIBLINEAR has written.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or of a newer format.</exception>
    public static Model Load(string path)
    {
        using var stream = ByteSource.Open(path);
        var neededBytes = stream.CanSeek ? 5.0 * stream.Length : 0;
        Limits.RequireMemory(neededBytes, $"reading {path}", "check that it is a model file");
        using var copy = new MemoryStream();
        stream.CopyTo(copy);

        var bytes = copy.GetBuffer().AsMemory(0, (int)copy.Length);
        if (bytes.Span.StartsWith(Encoding.UTF8.Preamble))
        {
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        }

        var isLiblinear = bytes.Span.StartsWith("solver_type"u8);
        return isLiblinear ? LiblinearFile.Read(path, bytes.Span) : ModelFile.Read(path, bytes);
    }

    /// <summary>
    /// Writes the model under a temporary name and then renames it. After an L1 penalty, dvr's format leaves out the
    /// numbered features whose weights are all zero.
    /// </summary>
    /// <exception cref="InputException">The format cannot hold this model.</exception>
    public void Save(string path, ModelFormat format = ModelFormat.Dvr)
    {
        if (format == ModelFormat.Liblinear)
        {
            LiblinearFile.RequireFits(Schema, LossName, hasSiteEffects: Schema.SiteTerm is not null);
            AtomicFile.WriteText(path, writer => LiblinearFile.Write(this, writer));
        }
        else
        {
            AtomicFile.Write(path, stream => ModelFile.Write(IsSparse ? WithoutZeroFeatures() : this, stream));
        }
    }

    /// <summary>
    /// The same model, which predicts with one site's intercept. A model with site effects otherwise predicts for a new
    /// site, with the mean of the sites' intercepts over the training rows.
    /// </summary>
    /// <exception cref="InputException">The model has no effect for this site.</exception>
    public Model ForSite(string site)
    {
        var sites = Sites;
        if (!sites.Contains(site) && !(sites.Count == 0 && Schema.Features is FormulaFeatures { Frame.UsesSite: true }))
        {
            var known =
                sites.Count == 0 ? "it was trained without site effects" : $"its sites are {string.Join(", ", sites)}";
            throw new InputException(
                $"the model has no site '{site}', and {known}; for a new site, leave out {OptionNames.ForSite}."
            );
        }

        return WithSite(site);
    }

    /// <summary>Predicts a dense row, whose features have the indices 1, 2, 3, …</summary>
    public Prediction Predict(double[] row) => Predict(InMemoryRows.Entries(row));

    /// <summary>
    /// Predicts a sparse row of indices and values. Indices that the model does not know are ignored.
    /// </summary>
    public Prediction Predict(IEnumerable<KeyValuePair<long, double>> row)
    {
        if (Schema.Features is not IndexedFeatures features)
        {
            throw new InputException("the model was trained on a table; give the row as column names and cells.");
        }

        return PredictKnown(row.Select(entry => (features.SlotOf(entry.Key), entry.Value)));
    }

    /// <summary>
    /// Predicts a table's row, given as column names and the text of their cells. A number such as 1,234 is read as it
    /// was in training, and otherwise with a decimal point.
    /// </summary>
    public Prediction Predict(IEnumerable<KeyValuePair<string, string>> row)
    {
        var features = RequireTable();

        var source = new SingleRowSource(row);
        var options = new DataOptions
        {
            DecimalMark = features.Mark == DecimalMark.Auto ? DecimalMark.Point : DecimalMark.Auto,
        };
        return new TableScorer(this, new(source, options), [source.Row], options).Predict(source.Row);
    }

    /// <summary>Predicts each row of a table in memory, and measures the predictions if the table has labels.</summary>
    /// <param name="columns">The columns, all of one length.</param>
    /// <param name="predicted">Is given each row's prediction, in order.</param>
    /// <param name="options">A condition on the rows, the columns to keep, and more marks of missing cells.</param>
    public Measures EvaluateColumns(
        IEnumerable<TableColumn> columns,
        Action<Prediction>? predicted = null,
        DataOptions? options = null
    )
    {
        RequireTable();
        var table = new Table(new MemorySource("the table", [.. columns]), new() { FooterRows = 0 });
        return new FileScorer(this, predicted).Score(table, options ?? new());
    }

    /// <summary>
    /// Goes through a file in constant memory, and measures the predictions against its labels, if it has any.
    /// </summary>
    /// <param name="path">A file like those that the model was trained on, or <c>-</c> for standard input.</param>
    /// <param name="predicted">Is given each row's prediction, in order.</param>
    /// <param name="options">
    /// The format, sheet, header, label column, decimal mark, date format and more marks of missing cells.
    /// </param>
    public Measures Evaluate(string path, Action<Prediction>? predicted = null, DataOptions? options = null) =>
        new FileScorer(this, predicted).Score(path, options ?? new());

    internal Prediction Predict(ReadOnlySpan<int> slots, ReadOnlySpan<double> values)
    {
        var scores = new double[Vectors.Length];
        for (var k = 0; k < scores.Length; k++)
        {
            var weights = Vectors[k];
            for (var entry = 0; entry < slots.Length; entry++)
            {
                scores[k] += weights[slots[entry]] * values[entry];
            }

            scores[k] += Constants[k];
        }

        return new(Schema.Classes, scores, Family)
        {
            Reach = Uncertainty is null ? null : ReachOf(slots.ToArray(), values.ToArray()),
        };
    }

    /// <summary>The same model for a site's own rows, whether or not it has an effect for that site.</summary>
    internal Model AtSite(string? site) =>
        site is not null && (Sites.Contains(site) || Schema.Features is FormulaFeatures) ? WithSite(site) : this;

    private Func<double?> ReachOf(int[] slots, double[] values)
    {
        return () => Uncertainty!.Reach([.. slots.Zip(values), .. SiteShares(), .. Intercept()]);

        (int, double)[] Intercept() => HasIntercept ? [(Schema.FeatureCount, 1)] : [];
    }

    private TableFeatures RequireTable() =>
        Schema.Features.Table
        ?? throw new InputException("the model was trained on numbered features; give the row as numbers.");

    private Model WithSite(string site) =>
        new(Schema, Family, HasIntercept, Vectors)
        {
            Training = Training,
            Statistics = Statistics,
            IsSparse = IsSparse,
            Site = site,
        };

    private double SiteEffect(double[] vector) => SiteShares().Sum(site => site.Share * vector[site.Slot]);

    /// <summary>How much of each site's effect a prediction gets.</summary>
    private IEnumerable<(int Slot, double Share)> SiteShares()
    {
        var sites = Site is null ? Training?.Sites ?? [] : [new(Site, Used: 1, LeftOut: null)];
        var rows = Math.Max(1, sites.Sum(site => (double)site.Used));
        foreach (var site in sites)
        {
            if (Schema.SiteTerm?.FeatureOf(site.Name) is int feature and >= 0)
            {
                yield return (Schema.Features.Count + feature, site.Used / rows);
            }
        }
    }

    /// <summary>A table keeps its features, since they say how its columns are read.</summary>
    private Model WithoutZeroFeatures()
    {
        if (Schema.Features is not IndexedFeatures features)
        {
            return this;
        }

        var slots = Enumerable.Range(0, features.Count);
        int[] kept = [.. slots.Where(slot => Array.Exists(Vectors, vector => vector[slot] != 0))];
        var schema = Schema with
        {
            Features = new IndexedFeatures(Array.ConvertAll(kept, slot => features.Indices[slot])),
        };
        return new(schema, Family, HasIntercept, Array.ConvertAll(Vectors, KeptWeights))
        {
            Training = Training,
            IsSparse = true,
            Site = Site,
        };

        double[] KeptWeights(double[] vector) => [.. kept.Select(slot => vector[slot]), .. vector[features.Count..]];
    }

    /// <summary>An entry with a negative slot is one that the model does not know.</summary>
    private Prediction PredictKnown(IEnumerable<(int Slot, double Value)> entries)
    {
        var known = entries.Where(entry => entry.Slot >= 0).ToArray();
        return Predict(Array.ConvertAll(known, entry => entry.Slot), Array.ConvertAll(known, entry => entry.Value));
    }
}
