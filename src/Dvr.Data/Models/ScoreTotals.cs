using Dvr.Packing;

namespace Dvr.Models;

/// <summary>
/// The totals over some predictions from which all measures but AUC follow. Those of several sites add up.
/// </summary>
internal sealed class ScoreTotals : IPackable<ScoreTotals>
{
    public long Rows { get; set; }

    /// <summary>Here and below, a row counts as its weight.</summary>
    public double LabelledRows { get; set; }

    /// <summary>The rows whose labels are in <see cref="Loss"/> and the other totals.</summary>
    public double MeasuredRows { get; set; }

    public double CorrectRows { get; set; }

    /// <summary>The total of half the deviance, or null if the model has none.</summary>
    public double? Loss { get; set; }

    public double SquaredErrors { get; set; }

    /// <summary>The mean of a regression's labels, and the sum of their squared distances from it.</summary>
    public double MeanLabel { get; private set; }

    public double SquaredDeviations { get; private set; }

    public double SquaredWeights { get; set; }

    /// <summary>
    /// Kish's count: so many rows of equal weight would give as exact a mean as the labelled rows do.
    /// </summary>
    public double EffectiveRows => Rows == 0 ? 0 : LabelledRows * LabelledRows / SquaredWeights;

    /// <summary>The totals that simply add, which are all but the labels' mean and spread.</summary>
    public double[] AddedNumbers =>
        [Rows, LabelledRows, MeasuredRows, CorrectRows, SquaredErrors, SquaredWeights, Loss ?? 0, Loss is null ? 0 : 1];

    /// <summary>The totals from a sum of <see cref="AddedNumbers"/>.</summary>
    public static ScoreTotals FromSums(double[] sums, double meanLabel, double squaredDeviations) =>
        new()
        {
            Rows = (long)sums[0],
            LabelledRows = sums[1],
            MeasuredRows = sums[2],
            CorrectRows = sums[3],
            SquaredErrors = sums[4],
            SquaredWeights = sums[5],
            Loss = sums[7] > 0 ? sums[6] : null,
            MeanLabel = meanLabel,
            SquaredDeviations = squaredDeviations,
        };

    /// <summary>Counts a measured row of a regression, by Welford's method.</summary>
    public void AddLabel(double label, double weight)
    {
        var deviation = label - MeanLabel;
        MeasuredRows += weight;
        MeanLabel += deviation * weight / MeasuredRows;
        SquaredDeviations += weight * deviation * (label - MeanLabel);
    }

    public ScoreTotals Plus(ScoreTotals other)
    {
        var shift = other.MeanLabel - MeanLabel;
        var otherShare = other.MeasuredRows == 0 ? 0 : other.MeasuredRows / (MeasuredRows + other.MeasuredRows);
        return new()
        {
            Rows = Rows + other.Rows,
            LabelledRows = LabelledRows + other.LabelledRows,
            MeasuredRows = MeasuredRows + other.MeasuredRows,
            CorrectRows = CorrectRows + other.CorrectRows,
            Loss = (Loss + other.Loss) ?? Loss ?? other.Loss,
            SquaredErrors = SquaredErrors + other.SquaredErrors,
            MeanLabel = MeanLabel + (otherShare * shift),
            SquaredDeviations =
                SquaredDeviations + other.SquaredDeviations + (otherShare * MeasuredRows * shift * shift),
            SquaredWeights = SquaredWeights + other.SquaredWeights,
        };
    }

    public Measures ToMeasures(bool hasClasses)
    {
        var measures = new Measures { Rows = Rows, Deviance = 2 * Loss / MeasuredRows };
        if (hasClasses)
        {
            return measures with
            {
                Accuracy = LabelledRows == 0 ? null : CorrectRows / LabelledRows,
                LogLoss = Loss / MeasuredRows,
                Brier = Loss is null ? null : SquaredErrors / MeasuredRows,
            };
        }

        return measures with
        {
            Rmse = MeasuredRows == 0 ? null : Math.Sqrt(SquaredErrors / MeasuredRows),
            R2 = SquaredDeviations == 0 ? null : 1 - (SquaredErrors / SquaredDeviations),
        };
    }

    public static ScoreTotals Unpack(Unpacker from) =>
        new()
        {
            Rows = from.Long(),
            LabelledRows = from.Number(),
            MeasuredRows = from.Number(),
            CorrectRows = from.Number(),
            Loss = from.Number() is var loss && double.IsNaN(loss) ? null : loss,
            SquaredErrors = from.Number(),
            MeanLabel = from.Number(),
            SquaredDeviations = from.Number(),
            SquaredWeights = from.Number(),
        };

    public void Pack(Packer to) =>
        to.Long(Rows)
            .Number(LabelledRows)
            .Number(MeasuredRows)
            .Number(CorrectRows)
            .OptionalNumber(Loss)
            .Number(SquaredErrors)
            .Number(MeanLabel)
            .Number(SquaredDeviations)
            .Number(SquaredWeights);
}
