using System.Collections.Concurrent;
using System.Globalization;

namespace Dvr.Testing;

/// <summary>An optimum that another program has found, with no intercept.</summary>
internal sealed record KnownOptimum(string File, string Loss, double Lambda, double Objective)
{
    public TrainingOptions Options =>
        new()
        {
            Loss = Dvr.Loss.BuiltIn.Single(loss => loss.Name == Loss),
            Lambda = Lambda,
            Intercept = false,
        };

    /// <summary>What is wrong with a result, or null. The listed objective has 15 digits.</summary>
    public string? Fault(TrainingResult result)
    {
        if (result.Status != TrainingStatus.Converged)
        {
            return result.Reason;
        }

        if (Math.Abs(result.Objective - Objective) > 1e-6 * Objective)
        {
            return Invariant($"the objective is {result.Objective:R}");
        }

        var leastError = result.Objective - (Objective * (1 + 1e-14));
        return result.Gap < leastError ? Invariant($"the gap {result.Gap:R} is below the true error") : null;
    }

    public static KnownOptimum Parse(string line)
    {
        var cells = line.Split('\t');
        var lambda = double.Parse(cells[2], CultureInfo.InvariantCulture);
        var objective = double.Parse(cells[3], CultureInfo.InvariantCulture);
        return new(File: cells[0], Loss: cells[1], lambda, objective);
    }
}

/// <summary>
/// Public data sets, which are not part of the repository. They are looked for in $DVR_DATA, or else in shared/data
/// beside the checkout.
/// </summary>
/// <remarks>
/// <para>
/// From Chang and Lin's LIBSVM collection: a9a.gz, a9a.t.gz, mushrooms, heart_scale, german.numer, housing_scale and
/// dna.scale. Beside them lie penguins.csv (Gorman and Palmer Station LTER), winequality-red.csv (Cortez and others),
/// the subset of RCV1 that docs/experiments.md describes, and optima.tsv with file, loss, lambda and objective.
/// </para>
/// <para>
/// The folder "tables" has tables from R's packages and the UCI heart disease data, a workbook and a Parquet file. Its
/// fits.tsv has files, options, rows and objective, and coefficients.tsv the coefficients of those fits.
/// </para>
/// </remarks>
internal static class RealData
{
    public const string Rcv1 = "rcv1_sub1-4.libsvm.gz";

    private static readonly ConcurrentDictionary<string, Dataset> Loaded = [];

    public static string Repository { get; } = FindRepository(new(AppContext.BaseDirectory));

    public static string Path(string name)
    {
        var besideCheckout = System.IO.Path.Combine(Repository, "..", "shared", "data");
        var folder = Environment.GetEnvironmentVariable("DVR_DATA") ?? besideCheckout;
        return System.IO.Path.GetFullPath(System.IO.Path.Combine(folder, name));
    }

    public static Dataset Load(string name) => Loaded.GetOrAdd(name, _ => Dataset.Load(Path(name)));

    public static List<KnownOptimum> Optima() =>
        [.. File.ReadLines(Path("optima.tsv")).Skip(1).Select(KnownOptimum.Parse)];

    /// <summary>Both sizes of network, both modes and both splits.</summary>
    public static List<TrainingOptions> Layouts(TrainingOptions options) =>
        [
            .. from nodes in (int[])[4, 16]
            from mode in Enum.GetValues<TrainingMode>()
            from split in (Split[])[Split.Random, Split.ByLabel]
            select options with
            {
                Nodes = nodes,
                Mode = mode,
                Split = split,
            },
        ];

    private static string FindRepository(DirectoryInfo folder) =>
        File.Exists(System.IO.Path.Combine(folder.FullName, "Dvr.sln"))
            ? folder.FullName
            : FindRepository(folder.Parent ?? throw new InvalidOperationException("Run this inside the checkout."));
}
