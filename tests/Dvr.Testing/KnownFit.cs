using System.Globalization;

namespace Dvr.Testing;

/// <summary>A term of a known fit. Only R's answers have a robust error.</summary>
internal sealed record KnownTerm(string Name, double Estimate, double StdError, double PValue, double? RobustError);

/// <summary>
/// An unpenalised fit that another program has found. A folder lists its fits in fits.tsv, and their terms in
/// coefficients.tsv. The first column of both files names the fit.
/// </summary>
internal sealed record KnownFit(string Name, string[] Files, string Options, long Rows, double Objective)
{
    public const string RealFits = "tables/fits.tsv";
    public const string RealTerms = "tables/coefficients.tsv";

    public required List<KnownTerm> Terms { get; init; }

    public double? Deviance { get; init; }

    public double? NullDeviance { get; init; }

    public double? Aic { get; init; }

    /// <summary>The arguments of the tool that make this fit. A single file is divided between two nodes.</summary>
    public string[] Arguments
    {
        get
        {
            string[] nodes = Files.Length == 1 ? ["--nodes", "2"] : [];
            return ["train", .. Files, .. Options.Split(' '), .. nodes, "--json"];
        }
    }

    /// <summary>The fits of statsmodels on public tables, which are not part of the repository.</summary>
    public static List<KnownFit> OfRealTables() => ReadFolder(RealData.Path("tables"));

    /// <summary>The fits of R on generated tables. The script write.R in their folder makes both.</summary>
    public static List<KnownFit> OfGeneratedTables() =>
        ReadFolder(Path.Combine(RealData.Repository, "tests", "Dvr.Host.Tests", "Answers"));

    public static KnownFit OfGeneratedTable(string name) => OfGeneratedTables().Single(fit => fit.Name == name);

    private static List<KnownFit> ReadFolder(string folder)
    {
        var termsOfFit = TsvRow.ReadAll(Path.Combine(folder, "coefficients.tsv")).ToLookup(row => row.Key, ToTerm);
        return TsvRow.ReadAll(Path.Combine(folder, "fits.tsv")).ConvertAll(ToFit);

        KnownFit ToFit(TsvRow row)
        {
            string[] files = [.. Directory.GetFiles(folder, row.Text("files")).Order()];
            return new(row.Key, files, row.Text("options"), (long)row.Number("rows"), row.Number("objective"))
            {
                Terms = [.. termsOfFit[row.Key]],
                Deviance = row.OptionalNumber("deviance"),
                NullDeviance = row.OptionalNumber("null_deviance"),
                Aic = row.OptionalNumber("aic"),
            };
        }
    }

    private static KnownTerm ToTerm(TsvRow row) =>
        new(
            row.Text("term"),
            row.Number("estimate"),
            row.Number("std_error"),
            row.Number("p_value"),
            row.OptionalNumber("robust_error")
        );

    private sealed class TsvRow(string[] header, string[] cells)
    {
        public string Key => cells[0];

        /// <summary>A file without rows is an error, since a loop over it would check nothing.</summary>
        public static List<TsvRow> ReadAll(string path)
        {
            var lines = File.ReadLines(path).Select(line => line.Split('\t')).ToList();
            if (lines.Count < 2)
            {
                throw new InvalidDataException($"{path} has no rows.");
            }

            return lines[1..].ConvertAll(line => new TsvRow(lines[0], line));
        }

        public string Text(string column) => cells[Array.IndexOf(header, column)];

        public double Number(string column) => double.Parse(Text(column), CultureInfo.InvariantCulture);

        public double? OptionalNumber(string column) => header.Contains(column) ? Number(column) : null;
    }
}
