using Dvr.Columns;
using Dvr.Packing;

namespace Dvr.Models;

/// <summary>
/// The totals over some predictions from which all measures but AUC follow. Those of several sites add up.
/// </summary>
internal sealed class ScoreTotals : IPackable<ScoreTotals>
{
    public long Rows { get; set; }

    public long LabelledRows { get; set; }

    /// <summary>The rows whose labels are in <see cref="Loss"/> and the other totals.</summary>
    public long MeasuredRows { get; set; }

    public long CorrectRows { get; set; }

    /// <summary>The total of half the deviance, or null if the model has none.</summary>
    public double? Loss { get; set; }

    public double SquaredErrors { get; set; }

    /// <summary>The labels of a regression.</summary>
    public Moments Labels { get; set; }

    public ScoreTotals Plus(ScoreTotals other) =>
        new()
        {
            Rows = Rows + other.Rows,
            LabelledRows = LabelledRows + other.LabelledRows,
            MeasuredRows = MeasuredRows + other.MeasuredRows,
            CorrectRows = CorrectRows + other.CorrectRows,
            Loss = (Loss + other.Loss) ?? Loss ?? other.Loss,
            SquaredErrors = SquaredErrors + other.SquaredErrors,
            Labels = Labels.Merge(other.Labels),
        };

    public Measures ToMeasures(bool hasClasses)
    {
        var measures = new Measures { Rows = Rows, Deviance = 2 * Loss / MeasuredRows };
        if (hasClasses)
        {
            return measures with
            {
                Accuracy = LabelledRows == 0 ? null : (double)CorrectRows / LabelledRows,
                LogLoss = Loss / MeasuredRows,
            };
        }

        return measures with
        {
            Rmse = MeasuredRows == 0 ? null : Math.Sqrt(SquaredErrors / MeasuredRows),
            R2 = Labels.SquaredDeviations == 0 ? null : 1 - (SquaredErrors / Labels.SquaredDeviations),
        };
    }

    public static ScoreTotals Unpack(Unpacker from) =>
        new()
        {
            Rows = from.Long(),
            LabelledRows = from.Long(),
            MeasuredRows = from.Long(),
            CorrectRows = from.Long(),
            Loss = from.Number() is var loss && double.IsNaN(loss) ? null : loss,
            SquaredErrors = from.Number(),
            Labels = Moments.Unpack(from),
        };

    public void Pack(Packer to) =>
        to.Long(Rows)
            .Long(LabelledRows)
            .Long(MeasuredRows)
            .Long(CorrectRows)
            .OptionalNumber(Loss)
            .Number(SquaredErrors)
            .Item(Labels);
}
