using Dvr.Text;

namespace Dvr.Output;

/// <summary>Writes all coefficients as CSV. With more than two classes, each line also names its class.</summary>
internal static class CoefficientFile
{
    /// <summary>The figures of a coefficient, under their names in the file and in JSON.</summary>
    public static readonly (string Name, Func<Coefficient, double?> Of)[] Figures =
    [
        ("estimate", coefficient => coefficient.Estimate),
        ("std_error", coefficient => coefficient.StdError),
        ("statistic", coefficient => coefficient.Statistic),
        ("p_value", coefficient => coefficient.PValue),
        ("conf_low", coefficient => coefficient.ConfLow),
        ("conf_high", coefficient => coefficient.ConfHigh),
    ];

    public static void Write(TextWriter writer, Model model)
    {
        var classTitle = model.Vectors.Length > 1 ? ",class" : "";
        writer.WriteLine($"term,{string.Join(',', Figures.Select(figure => figure.Name))}{classTitle}");
        foreach (var coefficient in model.Coefficients)
        {
            var cells = Figures.Select(figure =>
                figure.Of(coefficient) is double number and not double.NaN
                    ? CsvFormat.Number(number).Replace("Infinity", "Inf")
                    : ""
            );
            var classCell = coefficient.Class is null ? "" : "," + CsvFormat.Text(coefficient.Class);
            writer.WriteLine($"{CsvFormat.Text(coefficient.Term)},{string.Join(',', cells)}{classCell}");
        }
    }
}
