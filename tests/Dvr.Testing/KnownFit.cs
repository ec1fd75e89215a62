using System.Globalization;

namespace Dvr.Testing;

/// <summary>
/// An unpenalised fit of some public tables, with the rows and the objective that statsmodels has found.
/// </summary>
internal sealed record KnownFit(string[] Files, string Options, long Rows, double Objective)
{
    public const string List = "tables/fits.tsv";

    public static IEnumerable<KnownFit> All() => File.ReadLines(RealData.Path(List)).Skip(1).Select(Parse);

    private static KnownFit Parse(string line)
    {
        var cells = line.Split('\t');
        return new(
            Files: [.. Directory.GetFiles(RealData.Path("tables"), cells[0]).Order()],
            Options: cells[1],
            Rows: long.Parse(cells[2], CultureInfo.InvariantCulture),
            Objective: double.Parse(cells[3], CultureInfo.InvariantCulture)
        );
    }
}
