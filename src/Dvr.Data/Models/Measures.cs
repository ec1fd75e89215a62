using System.Collections.ObjectModel;
using Dvr.Models;
using Dvr.Packing;

namespace Dvr;

/// <summary>
/// How well a model does on a file. A measure is null where it does not apply, or the file's labels do not allow it.
/// </summary>
public sealed record Measures : IPackable<Measures>
{
    internal Measures() { }

    /// <summary>The rows predicted.</summary>
    public long Rows { get; internal init; }

    /// <summary>The fraction of labelled rows that got their own class.</summary>
    public double? Accuracy { get; internal init; }

    /// <summary>The mean of −ln(probability of the row's own class), for logistic models.</summary>
    public double? LogLoss { get; internal init; }

    /// <summary>
    /// The area under the ROC curve. With more than two classes, the mean over the classes, each against the rest.
    /// </summary>
    public double? Auc { get; internal init; }

    /// <summary>
    /// If AUC is taken from histograms of several nodes' scores, the most by which it can be off. Equal scores keep
    /// this high, although they cause no error.
    /// </summary>
    public double? AucError { get; internal init; }

    /// <summary>
    /// The mean squared error of the positive class's probability, or with more classes the sum over all.
    /// </summary>
    public double? Brier { get; internal init; }

    /// <summary>
    /// With two classes, the slope of a logistic fit of the labels on the margins. It is 1 if those are right.
    /// </summary>
    public double? CalibrationSlope { get; internal init; }

    /// <summary>
    /// The intercept of such a fit with the margin as its offset. It is 0 if the mean probability is right.
    /// </summary>
    public double? CalibrationIntercept { get; internal init; }

    /// <summary>
    /// In Cox's model, the share of the pairs in a risk set in which the event has the higher hazard.
    /// </summary>
    public double? Concordance { get; internal init; }

    /// <summary>The root of the mean squared error.</summary>
    public double? Rmse { get; internal init; }

    /// <summary>The fraction of the labels' variance that the model explains.</summary>
    public double? R2 { get; internal init; }

    /// <summary>
    /// The mean deviance of a row: twice the loss for the squared, Poisson and gamma losses, and twice the log loss for
    /// a model that gives probabilities.
    /// </summary>
    public double? Deviance { get; internal init; }

    /// <summary>The same measures with each row's weight, if the rows have the model's column of weights.</summary>
    public Measures? Weighted { get; internal init; }

    /// <summary>What was ignored, or could not be measured.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>For measures over several sites, each site's own, by its name.</summary>
    public IReadOnlyDictionary<string, Measures> Sites { get; internal init; } =
        ReadOnlyDictionary<string, Measures>.Empty;

    /// <summary>For each weight vector, the true positive rate against the false positive rate.</summary>
    internal List<List<CurvePoint>> RocCurves { get; init; } = [];

    /// <summary>The mean label against the mean prediction, in up to ten groups of rows with similar scores.</summary>
    internal List<CurvePoint> Calibration { get; init; } = [];

    static Measures IPackable<Measures>.Unpack(Unpacker from)
    {
        var measures = UnpackFigures(from) with { AucError = from.OptionalNumber() };
        var sites = new OrderedDictionary<string, Measures>();
        foreach (var site in from.List(from.Text))
        {
            sites[site] = UnpackFigures(from);
        }

        return measures with
        {
            Sites = sites,
            RocCurves = from.List(from.List<CurvePoint>),
            Calibration = from.List<CurvePoint>(),
            Weighted = from.Flag() ? UnpackFigures(from) : null,
        };
    }

    /// <summary>The notes are left out, since they may quote cells.</summary>
    void IPackable.Pack(Packer to)
    {
        PackFigures(to);
        to.OptionalNumber(AucError).List([.. Sites.Keys], to.Text);
        foreach (var site in Sites.Values)
        {
            site.PackFigures(to);
        }

        to.List(RocCurves, curve => to.List(curve)).List(Calibration).Flag(Weighted is not null);
        Weighted?.PackFigures(to);
    }

    private static Measures UnpackFigures(Unpacker from) =>
        new()
        {
            Rows = from.Long(),
            Accuracy = from.OptionalNumber(),
            LogLoss = from.OptionalNumber(),
            Auc = from.OptionalNumber(),
            Rmse = from.OptionalNumber(),
            R2 = from.OptionalNumber(),
            Deviance = from.OptionalNumber(),
            Brier = from.OptionalNumber(),
            CalibrationSlope = from.OptionalNumber(),
            CalibrationIntercept = from.OptionalNumber(),
            Concordance = from.OptionalNumber(),
        };

    private void PackFigures(Packer to)
    {
        to.Long(Rows).OptionalNumber(Accuracy).OptionalNumber(LogLoss).OptionalNumber(Auc);
        to.OptionalNumber(Rmse).OptionalNumber(R2).OptionalNumber(Deviance);
        to.OptionalNumber(Brier).OptionalNumber(CalibrationSlope).OptionalNumber(CalibrationIntercept);
        to.OptionalNumber(Concordance);
    }
}
