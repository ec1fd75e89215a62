using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Families;

namespace Dvr.Models;

/// <summary>Accumulates the root-mean-square error, R² and the deviance.</summary>
internal sealed class RegressionMeasures(Family family) : MeasureAccumulator(scoresPerRow: 1)
{
    private long _rowsWithoutExposure;

    protected override string UnusableLabelNote(string example)
    {
        var wanted = family.UnmetNeed(-1) ?? "a number";
        return $"is not {wanted}, such as '{example}', and are not measured.";
    }

    protected override double? TargetOf(Label label) =>
        label.IsNumber && family.UnmetNeed(label.Number) is null ? label.Number : null;

    protected override void Compare(Prediction prediction, double target)
    {
        if (double.IsNegativeInfinity(prediction.Scores[0]))
        {
            _rowsWithoutExposure++;
            return;
        }

        Totals.MeasuredRows++;
        Totals.Labels = Totals.Labels.With(target);
        Totals.SquaredErrors += Math.Pow(prediction.Value - target, 2);
        if (family.IsLikelihood)
        {
            Totals.Loss = (Totals.Loss ?? 0) + family.Formulas.Value(prediction.Scores[0], target);
        }

        Sample.Add(prediction.Scores, target);
    }

    protected override Measures Measure(List<string> notes)
    {
        if (_rowsWithoutExposure > 0)
        {
            notes.Add(Invariant($"{_rowsWithoutExposure:N0} row(s) have an exposure of 0, and are not measured."));
        }

        return Totals.ToMeasures(hasClasses: false);
    }
}
